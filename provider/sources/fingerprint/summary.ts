// Summarizes the inputs of a build as a few short entries for Pulumi's inputs.
import { clip } from "../../text";
import type { Item } from "../context";
import { sha256 } from "../fs";

export type Entries = Record<string, string>;

/** One input of a build: a source of a COPY or a mount, a Dockerfile, or a Git commit. */
export interface BuildInput {
  key: string;
  digest: string;
  /** A Git commit, which is shown as it is. */
  isCommit?: boolean;
  /** It matches no file and gets no entry. Set for a source of a platform that was only guessed. */
  isVoid?: boolean;
  /** A COPY or ADD puts its files into a layer of the image, and not only into a stage on the way. */
  isInLayer?: boolean;
  /** Its files, relative to the directory, each with its kind, mode and hash. */
  items(): Iterable<Item>;
}

// The limits and the folding go into the fingerprint, so they must stay as they are.
const MAX_ENTRIES_BYTES = 2400;
const MAX_KEY = 160;
const MAX_DEPTH = 8;
const DIGEST_LENGTH = 16;
const REST = "…";

/** The inputs behind each key of the entries. */
export function groupsOf(inputs: BuildInput[]): Map<string, BuildInput[]> {
  const shown = new Set(inputs.filter(({ isVoid }) => !isVoid).map(({ key }) => key));
  return fold(inputs.filter(({ key }) => shown.has(key)));
}

export function entriesOf(groups: Map<string, BuildInput[]>): Entries {
  return Object.fromEntries([...groups].map(([key, group]) => [key, summarize(group)]));
}

/** Cuts the keys to fewer and fewer folders until they fit, and at last puts those that do not under one key. */
function fold(inputs: BuildInput[]): Map<string, BuildInput[]> {
  let groups = groupBy(inputs, ({ key }) => key);
  for (let depth = MAX_DEPTH; depth > 0 && fitting(groups) < groups.size; depth--) {
    groups = groupBy(inputs, ({ key, isCommit }) => {
      const names = key.split("/");
      return isCommit || names.length <= depth ? key : [...names.slice(0, depth), REST].join("/");
    });
  }
  const all = [...groups];
  const rest = all.splice(fitting(groups)).flatMap(([, group]) => group);
  const kept = new Map(all);
  return rest.length === 0 ? kept : kept.set(REST, [...(kept.get(REST) ?? []), ...rest]);
}

/** Sorted by key. Pulumi takes a key that starts with two underscores for one of its own. */
function groupBy(inputs: BuildInput[], keyOf: (input: BuildInput) => string): Map<string, BuildInput[]> {
  const groups = new Map<string, BuildInput[]>();
  for (const input of inputs) {
    const key = Buffer.from(clip(keyOf(input), MAX_KEY).replace(/^__/, "./__")).toString();
    if (!groups.get(key)?.push(input)) groups.set(key, [input]);
  }
  return new Map([...groups].sort(([a], [b]) => (a < b ? -1 : 1)));
}

function fitting(groups: Map<string, BuildInput[]>): number {
  let bytes = 0;
  return [...groups].filter(([key, [first]]) => {
    bytes += Buffer.byteLength(JSON.stringify(key)) + (first!.isCommit ? first!.digest.length : DIGEST_LENGTH) + 4;
    return bytes <= MAX_ENTRIES_BYTES;
  }).length;
}

function summarize(group: BuildInput[]): string {
  const first = group[0]!;
  const isOne = group.every(({ key, digest }) => key === first.key && digest === first.digest);
  if (isOne && first.isCommit) return first.digest;
  const inputs = isOne ? [first] : group;
  return sha256(inputs.map(({ key, digest }) => `${key}\0${digest}\0`).join("")).slice(0, DIGEST_LENGTH);
}
