// A run of the entries that a source matches. A folder that is on the `only` lists of several targets is one subtree
// for them all, so it is walked, stat'ed, hashed and written to the cache once.
import { createHash } from "node:crypto";
import { sep } from "node:path";
import { bytesOf } from "../../text";
import {
  STAT_FIELDS,
  contentHashOf,
  linkTextOf,
  modeOf,
  pathOf,
  quickHash,
  sha256,
  statOf,
  type Entry,
  type Folder,
  type Task,
} from "../fs";

export interface Subtree {
  entries: Entry[];
  /** Those of the files that BuildKit sends with no content. */
  emptied: Set<Entry>;
  /** Its key in memory and in the cache, if sources share it. */
  key?: string;
}

/** What a subtree's stat data shows, with no file read. */
export interface StatSummary {
  statSignature: string;
  /** The files and folders that other users cannot read. */
  unreadable: Entry[];
  /** Two sums over the hashes of their paths. Unlike a digest, they add up however the subtrees are cut. */
  unreadableSum: number[];
  /** A `.git` folder among the entries. */
  repository: Entry | undefined;
}

export type Item = [path: string, state: string];

const BATCH = 2048;
const STATS_AT_ONCE = 128;
const EMPTY_HASH = sha256("");

export function* statSummaryOf({ entries, emptied }: Subtree, root: Folder): Task<StatSummary> {
  // The stat calls take most of the time, so they come first, with pauses between.
  for (let index = 0; index < entries.length; index++) {
    if (index % STATS_AT_ONCE === 0) yield;
    modeOf(entries[index]!);
  }
  const unreadable = entries.filter(isUnreadable);
  const paths = unreadable.map((entry) => pathFrom(root, entry));
  return {
    statSignature: statSignatureOf(entries) + (emptied.size > 0 ? statSignatureOf([...emptied]) : ""),
    unreadable,
    unreadableSum: [0, 1].map((seed) => paths.reduce((sum, path) => (sum + quickHash(path, seed)) >>> 0, 0)),
    repository: entries.find(({ name, kind }) => kind === "folder" && name === ".git"),
  };
}

/** The folders above the entries that are not among them. `COPY --parents` copies those too, with their modes. */
export function parentFoldersOf(entries: Entry[], root: Folder): Entry[] {
  const seen = new Set<Entry>(entries.filter(({ kind }) => kind === "folder")).add(root);
  const found: Entry[] = [];
  for (let { parent } of entries) {
    for (; parent && !seen.has(parent); parent = parent.parent) {
      found.push(parent);
      seen.add(parent);
    }
  }
  return found;
}

/** Windows has no bit for entering a folder. */
function isUnreadable(entry: Entry): boolean {
  const needed = entry.kind === "folder" && sep === "/" ? 0o005 : 0o004;
  return (entry.kind === "file" || entry.kind === "folder") && (modeOf(entry) & needed) !== needed;
}

/** A hash of the entries' names and stat data. A folder's own times are left out: they change when a file that is not read appears in it. */
function statSignatureOf(entries: Entry[]): string {
  const hash = createHash("sha256");
  for (let start = 0; start < entries.length; start += BATCH) {
    const batch = entries.slice(start, start + BATCH);
    const stats = new Float64Array(batch.length * STAT_FIELDS);
    const names: string[] = [];
    for (let i = 0; i < batch.length; i++) {
      const entry = batch[i]!;
      if (entry.kind !== "folder") stats.set(statOf(entry), i * STAT_FIELDS);
      names.push(entry.parent === batch[i - 1]?.parent ? entry.name : pathOf(entry));
    }
    hash.update(bytesOf(`${names.join("\0")}\0`)).update(stats);
  }
  return hash.digest("hex");
}

/** Each path relative to the context's root, with its kind, mode and hash. */
export function* itemsOf({ entries, emptied }: Subtree, root: Folder, modeless: boolean): Iterable<Item> {
  for (const entry of entries) yield [pathFrom(root, entry), stateOf(entry, modeless, emptied.has(entry))];
}

export function pathFrom(root: Folder, entry: Entry): string {
  const path = entry.parent!.prefix.slice(root.prefix.length) + entry.name;
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

/** This text goes into the fingerprint, so its form must not change. Of the mode, only what no umask changes counts. */
function stateOf(entry: Entry, modeless: boolean, isEmptied: boolean): string {
  if (entry.kind === "link") return `link ${linkTextOf(entry)}`;
  if (entry.kind !== "file") return entry.kind;
  return `file ${(modeless ? 0 : modeOf(entry) & 0o7100).toString(8)} ${isEmptied ? EMPTY_HASH : contentHashOf(entry)}`;
}

/** `path NUL state NUL` for each item, in pieces of modest size. */
export function* encodeItems(items: Iterable<Item>): Iterable<Buffer> {
  let text = "";
  for (const [path, state] of items) {
    text += `${path}\0${state}\0`;
    if (text.length < 65_536) continue;
    yield Buffer.from(bytesOf(text));
    text = "";
  }
  yield Buffer.from(bytesOf(text));
}
