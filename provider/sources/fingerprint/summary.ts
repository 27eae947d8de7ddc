// What was read, as a few short lines for Pulumi's inputs. The cache keeps the list of files behind each.
import { clip } from "../../text";
import { storeListing, type Item } from "../context";
import { sha256, type Disk } from "../fs";

export type Entries = Record<string, string>;

/** One thing that was read. */
export interface Part {
  key: string;
  digest: string;
  /** A Git commit, which is shown as it is. */
  isCommit?: boolean;
  /** Nothing is there, and it need not be shown: a source of a platform that was only guessed. */
  isVoid?: boolean;
  /** The files behind it, as paths from the directory, each with what counts of it. */
  items(): Iterable<Item>;
  /** The same for the cache, if that can be shorter. */
  listing?(): Iterable<Item>;
}

// The limits and the folding go into the fingerprint, so they must stay as they are.
const MAX_ENTRIES_BYTES = 2400;
const MAX_KEY = 160;
const MAX_DEPTH = 8;
const DIGEST_LENGTH = 16;
const REST = "…";

/** The parts behind each key of the entries. */
export function groupsOf(parts: Part[]): Map<string, Part[]> {
  const shown = new Set(parts.filter(({ isVoid }) => !isVoid).map(({ key }) => key));
  return fold(parts.filter(({ key }) => shown.has(key)));
}

export function entriesOf(disk: Disk, groups: Map<string, Part[]>): Entries {
  return Object.fromEntries([...groups].map(([key, group]) => [key, summarize(disk, group)]));
}

/** Cuts the keys to fewer and fewer folders until they fit, and at last puts those that do not under one key. */
function fold(parts: Part[]): Map<string, Part[]> {
  let groups = groupBy(parts, ({ key }) => key);
  for (let depth = MAX_DEPTH; depth > 0 && fitting(groups) < groups.size; depth--) {
    groups = groupBy(parts, ({ key, isCommit }) => {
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
function groupBy(parts: Part[], keyOf: (part: Part) => string): Map<string, Part[]> {
  const groups = new Map<string, Part[]>();
  for (const part of parts) {
    const key = Buffer.from(clip(keyOf(part), MAX_KEY).replace(/^__/, "./__")).toString();
    if (!groups.get(key)?.push(part)) groups.set(key, [part]);
  }
  return new Map([...groups].sort(([a], [b]) => (a < b ? -1 : 1)));
}

function fitting(groups: Map<string, Part[]>): number {
  let bytes = 0;
  return [...groups].filter(([key, [first]]) => {
    bytes += Buffer.byteLength(JSON.stringify(key)) + (first!.isCommit ? first!.digest.length : DIGEST_LENGTH) + 4;
    return bytes <= MAX_ENTRIES_BYTES;
  }).length;
}

function summarize(disk: Disk, group: Part[]): string {
  const first = group[0]!;
  const isOne = group.every(({ key, digest }) => key === first.key && digest === first.digest);
  if (isOne && first.isCommit) return first.digest;
  const parts = isOne ? [first] : group;
  const digest = sha256(parts.map(({ key, digest }) => `${key}\0${digest}\0`).join("")).slice(0, DIGEST_LENGTH);
  disk.once(`listing ${digest}`, () => storeListing(disk.cache, digest, () => listedItemsOf(parts)));
  return digest;
}

export function* listedItemsOf(parts: Part[]): Iterable<Item> {
  for (const part of parts) yield* part.listing?.() ?? part.items();
}
