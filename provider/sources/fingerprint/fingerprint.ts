// The fingerprint is stored in state and in tags. A change to anything here rebuilds every user's images.
import {
  FIELDS,
  FROM_DIRECTORY,
  dockerfileLocationOf,
  isRemote,
  localPathOf,
  platformsOf,
  withoutUserInfo,
  type Build,
  type Settings,
  type Target,
} from "../../target";
import type { Entries } from "./summary";
import { relativePathOf, sha256 } from "../fs";

/** The settings of an image output that say only where it goes. */
const DESTINATION = new Set(["push", "name", "push-by-digest", "name-canonical", "registry.insecure"]);

/** An attribute with its default value is hashed as if it were not set. */
const DEFAULTS: Target = { context: ".", dockerfile: "Dockerfile", network: "default", call: "build" };

export function fingerprintOf(build: Build, sources: { entries: Entries; steps?: Record<string, string[]> }): string {
  const { directory, name, targets } = build;
  const links = Object.entries(targets).filter(([link]) => link !== name);
  const text = canonical({
    format: 1,
    target: contentOf(targets[name]!, directory),
    links: Object.fromEntries(
      links.map(([link, target]) => [link, contentOf({ ...target, output: undefined }, directory)]),
    ),
    entries: sources.entries,
    steps: sources.steps ?? {},
  });
  return `sha256:${sha256(text)}`;
}

/** The attributes that decide what is built, each in one spelling. Absolute paths inside `directory` become relative. */
export function contentOf(target: Target, directory?: string): Target {
  const place = (location: string) => {
    const path = localPathOf(location);
    if (path !== undefined) return relativePathOf(path, directory);
    return isRemote(location) ? withoutUserInfo(location) : location;
  };
  const idsOf = (sources?: { id?: string }[]) => sorted(sources?.map(({ id }) => id ?? ""))?.map((id) => ({ id }));
  const content: Target = {
    ...target,
    context: target.context && place(target.context),
    contexts: Object.fromEntries(
      Object.entries(target.contexts ?? {}).map(([name, location]) => [name, place(location)]),
    ),
    dockerfile: target["dockerfile-inline"] ? undefined : dockerfileOf(target, directory),
    platforms: platformsOf(target),
    output: target.output?.flatMap((output) => outputOf(output, directory)),
    secret: idsOf(target.secret),
    ssh: idsOf(target.ssh),
    entitlements: sorted(target.entitlements),
    "no-cache-filter": sorted(target["no-cache-filter"]),
  };
  const names = FIELDS.filter(({ change }) => change === "rebuild").map(({ name }) => name);
  return Object.fromEntries(
    names
      .filter((name) => !isEmpty(content[name]) && content[name] !== DEFAULTS[name])
      .map((name) => [name, content[name]]),
  );
}

/** The Dockerfile's path relative to the context, or with `cwd://` relative to the directory. */
function dockerfileOf(target: Target, directory?: string): string {
  const location = dockerfileLocationOf(target);
  if (location.kind !== "path") return withoutUserInfo(location.address);
  const { path } = location;
  const relativePath = relativePathOf(path, directory);
  const isMarked = location.fromDirectory && path !== target.dockerfile;
  return isMarked || relativePath !== relativePathOf(path) ? FROM_DIRECTORY + relativePath : relativePath;
}

function outputOf(output: Settings, directory?: string): Settings[] {
  if (output.type !== "image" && output.type !== "registry") {
    return [output.dest ? { ...output, dest: relativePathOf(output.dest, directory) } : output];
  }
  const settings = Object.entries(output).filter(([name]) => name !== "type" && !DESTINATION.has(name));
  return settings.length > 0 ? [{ ...Object.fromEntries(settings), type: "image" }] : [];
}

function sorted(list?: string[]): string[] | undefined {
  return list && [...new Set(list)].sort();
}

function isEmpty(value: unknown): boolean {
  return !value || (typeof value === "object" && Object.keys(value).length === 0);
}

/** JSON with no spaces, and with keys in the order of their UTF-16 code units. */
export function canonical(value: unknown): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonical).join(",")}]`;
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${canonical(member)}`).join(",")}}`;
}
