// What a `context`, or a value of `contexts`, points at.
import { isAbsolute } from "node:path";
import { cleanPath } from "../text";
import type { Target } from "./target";

export type Location =
  /** `fromDirectory`: it starts where Bake runs, also where a path would start at the context. */
  | { kind: "path"; path: string; fromDirectory: boolean }
  | { kind: "git" | "http"; address: string }
  | { kind: "image"; image: string }
  | { kind: "layout"; path: string; tag?: string; digest?: string }
  | { kind: "link"; name: string };

/** Marks a path as one from the directory where Bake runs. */
export const FROM_DIRECTORY = "cwd://";

const LAYOUT = /^oci-layout:\/\/(.*?)(?::(\w[\w.-]*))?(?:@(\w+:[0-9a-f]+))?$/s;
const SCP_STYLE = /^[\w-]+@[A-Za-z0-9.-]+:[^\n]*$/;

export function isHttp(location: string): boolean {
  return /^https?:\/\//.test(location);
}

/** A Git address. One over HTTP must end in `.git`, and `github.com/…` is one even if such a folder exists. */
export function isGit(location: string): boolean {
  return (
    location.startsWith("github.com/") ||
    /^git:\/\/|^https?:\/\/[^/?#]*\/[^?#]*\.git(?:[?#]|$)/i.test(location) ||
    isGitOverSsh(location)
  );
}

/** buildx gives a target with such a context the default SSH agent, unless it has an `ssh` of its own. */
export function isGitOverSsh(location: string): boolean {
  return /^ssh:\/\//i.test(location) || SCP_STYLE.test(location);
}

export function isRemote(location: string): boolean {
  return isHttp(location) || isGit(location);
}

export function parseLocation(text: string): Location {
  if (text.startsWith("target:")) return { kind: "link", name: text.slice("target:".length) };
  if (text.startsWith("docker-image:")) return { kind: "image", image: text.replace(/^docker-image:(\/\/)?/, "") };
  if (isRemote(text)) return { kind: isGit(text) ? "git" : "http", address: text };
  const [, path, tag, digest] = LAYOUT.exec(text) ?? [];
  return path === undefined ? parsePath(text) : { kind: "layout", path, tag, digest };
}

/** For a name that can only be a file's, such as a policy's. */
export function parsePath(text: string): Location & { kind: "path" } {
  return text.startsWith(FROM_DIRECTORY)
    ? { kind: "path", path: cleanPath(text.slice(FROM_DIRECTORY.length)), fromDirectory: true }
    : { kind: "path", path: text, fromDirectory: isAbsolute(text) };
}

/** Where a target's `dockerfile` is. Its path starts at the context, unless it is `fromDirectory`. */
export function dockerfileLocationOf({ dockerfile }: Target): Location & { kind: "path" | "git" | "http" } {
  const text = dockerfile || "Dockerfile";
  return isRemote(text) ? { kind: isGit(text) ? "git" : "http", address: text } : parsePath(text);
}

/** The path of a folder on this machine, from the directory where Bake runs; undefined for any other location. */
export function localPathOf(text: string): string | undefined {
  const location = parseLocation(text);
  return location.kind === "path" ? location.path : undefined;
}
