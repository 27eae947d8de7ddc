// What a `context`, or a value of `contexts`, points at.
import { posix } from "node:path";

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

/** The path of a folder on this machine, from the directory where Bake runs; undefined for any other location. */
export function localPathOf(location: string): string | undefined {
  if (location.startsWith("cwd://")) return cleanPath(location.slice("cwd://".length));
  return /^(?:target:|docker-image:|oci-layout:\/\/)/.test(location) || isRemote(location) ? undefined : location;
}

/** The shortest spelling of a path, as Go's `path.Clean` gives it. */
export function cleanPath(path: string): string {
  const clean = posix.normalize(path);
  return clean.length > 1 && clean.endsWith("/") ? clean.slice(0, -1) : clean;
}
