// Where a target's result goes: the rules on what is pushed.
import { tryParseBool } from "./flag-text";
import type { Settings } from "./target";
import { UNKNOWN, type Draft } from "./unknown";

export interface Destination {
  /** The `output` to build with. */
  output: Settings[];
  /** The names that are pushed, as written. */
  pushed: string[];
  /** Bare names, which were meant for the local machine. */
  withheld: string[];
  /** The names are repositories, and get no tag. */
  byDigest: boolean;
  /** What leaves the builder other than by a push. */
  exports: Settings[];
}

export const isTrue = (text: string | undefined): boolean => tryParseBool(text ?? "") ?? false;
/** A name with neither a registry nor an owner, such as `myapp:dev`, was meant for the local machine. */
export const isBareName = (name: string): boolean => !name.includes("/");
export const isImage = ({ type }: Settings): boolean => type === "image" || type === "registry";
export const pushes = (entry: Settings): boolean => entry.type === "registry" || (isImage(entry) && isTrue(entry.push));

/** An unknown tag counts as one that is pushed. */
export function destinationOf(target: Draft, { push, load }: { push?: boolean; load?: boolean }): Destination {
  const tags = target.tags === UNKNOWN ? [UNKNOWN] : (target.tags ?? []);
  const own = target.output === UNKNOWN ? [{ type: "registry", name: UNKNOWN }] : (target.output ?? []);
  if (target.call && target.call !== "build")
    return { output: [], pushed: [], withheld: [], byDigest: false, exports: [] };

  const byDefault = push === undefined && !own.length;
  const withheld = byDefault ? tags.filter((tag) => tag !== UNKNOWN && isBareName(tag)) : [];
  const namesOf = (entry: Settings): string[] =>
    tags.length ? tags.filter((tag) => !withheld.includes(tag)) : (entry.name?.split(",") ?? []);

  let output = own;
  if (push === false) output = own.filter(({ type }) => type !== "registry").map((entry) => setPush(entry, false));
  if (push || byDefault) {
    if (own.every(({ type }) => type === "docker") && namesOf({ type: "image" }).length)
      output = [...own, { type: "image" }];
    output = output.map((entry) => (namesOf(entry).length ? setPush(entry, true) : entry));
  }
  if (load && tags.length && canLoad(output)) output = [...output, { type: "docker" }];

  const pushing = output.filter(pushes);
  return {
    // buildx gives every exporter all the tags, unless the target has none.
    output: withheld.length
      ? output.map((entry) => ({ ...entry, name: (pushes(entry) ? namesOf(entry) : tags).join(",") }))
      : output,
    pushed: [...new Set(pushing.flatMap(namesOf))],
    withheld,
    byDigest: pushing.some((entry) => isTrue(entry["push-by-digest"])),
    exports: output.filter((entry) => !isImage(entry) && entry.type !== "cacheonly"),
  };
}

function setPush(entry: Settings, push: boolean): Settings {
  return entry.type === "image" ? { ...entry, push: String(push) } : entry;
}

function canLoad(output: Settings[]): boolean {
  return output.every((entry) => isImage(entry) || entry.type === "oci" || (entry.type === "docker" && entry.dest));
}
