// The files that one source takes, reduced to a digest of their content and a stamp of their stat data.
import { createHash } from "node:crypto";
import { sep } from "node:path";
import type { Context } from "./context-tree";
import { linkTextOf, modeOf, pathOf, statOf, STAT_FIELDS, type Disk, type Entry } from "./disk";
import type { Read } from "../dockerfile/findings";
import { bytesOf } from "../text/go-text";
import { adoptHashes, contentHashOf, isSettled, lacksHash, sha256, tableOf } from "./hashes";
import { select, type Matches } from "./match-files";

export interface Selection extends Matches {
  /** The files and folders that other users cannot read. */
  unreadable: Entry[];
  /** A `.git` folder among the entries. */
  repository: Entry | undefined;
  digest: string;
  stamp: string;
  /** Each path from the context, with what counts of it. */
  items(): Iterable<[path: string, state: string]>;
}

/** `rules` tells apart the ways in which one folder is filtered. */
export type NamedContext = Context & { rules: string };

const BATCH = 2048;
const HEX_BYTES = 64;

export function selectionOf(disk: Disk, context: NamedContext, read: Read): Selection {
  const { path, wildcards = false, parents = false, excludes = [], modeless = false } = read;
  const key = JSON.stringify([context.root.prefix, context.rules, path, wildcards, parents, excludes, modeless]);
  return disk.once(`selection ${key}`, () => {
    const { entries, emptied } = select(context, read);
    const stamp = emptied.size > 0 ? sha256(stampOf(entries) + stampOf([...emptied])) : stampOf(entries);
    const name = `${sha256(key).slice(0, 32)}.hashes`;
    function* items(): Iterable<[string, string]> {
      if (entries.some(lacksHash))
        adoptHashes(disk.cache.read(name)?.subarray(2 * HEX_BYTES) ?? Buffer.alloc(0), entries);
      for (const entry of entries) {
        yield [pathIn(context, entry), stateOf(entry, modeless, emptied.has(entry))];
      }
    }
    const unreadable = modeless ? [] : entries.filter(isUnreadable);
    const repository = entries.find(({ name, kind }) => kind === "folder" && name === ".git");
    const selection = { entries, emptied, unreadable, repository, stamp, items };
    return { ...selection, digest: recalledDigest(disk, name, stamp) ?? freshDigest(disk, name, selection) };
  });
}

export function pathIn({ root }: Context, entry: Entry): string {
  return pathOf(entry).slice(root.prefix.length).replaceAll(sep, "/");
}

/** Windows has no bit for entering a folder. */
function isUnreadable(entry: Entry): boolean {
  const needed = entry.kind === "folder" && sep === "/" ? 0o005 : 0o004;
  return (entry.kind === "file" || entry.kind === "folder") && (modeOf(entry) & needed) !== needed;
}

/** A file of the cache holds the stamp and the digest of last time, and then the table of hashes. */
function recalledDigest({ cache }: Disk, name: string, stamp: string): string | undefined {
  const head = cache.read(name)?.toString("latin1", 0, 2 * HEX_BYTES);
  if (!head?.startsWith(stamp)) return undefined;
  cache.touch(name);
  return head.slice(HEX_BYTES);
}

function freshDigest(disk: Disk, name: string, { entries, stamp, items }: Omit<Selection, "digest">): string {
  const hash = createHash("sha256");
  for (const piece of encodeItems(items())) hash.update(piece);
  const digest = hash.digest("hex");
  function* pieces(): Iterable<string | Buffer> {
    const settled = entries.every((entry) => entry.kind === "folder" || isSettled(disk, entry));
    yield (settled ? stamp : "-".repeat(HEX_BYTES)) + digest;
    yield* tableOf(disk, entries);
  }
  if (entries.length > 0) disk.cache.write(name, pieces());
  return digest;
}

/** It goes into the fingerprint, so its form must stay as it is. Of the mode, only what no umask changes counts. */
function stateOf(entry: Entry, modeless: boolean, isEmptied: boolean): string {
  if (entry.kind === "link") return `link ${linkTextOf(entry)}`;
  if (entry.kind !== "file") return entry.kind;
  return `file ${(modeless ? 0 : modeOf(entry) & 0o7100).toString(8)} ${isEmptied ? sha256("") : contentHashOf(entry)}`;
}

/** `path NUL state NUL` for each item, in pieces of modest size. */
export function* encodeItems(items: Iterable<[string, string]>): Iterable<string | Buffer> {
  let text = "";
  for (const [path, state] of items) {
    text += `${path}\0${state}\0`;
    if (text.length < 65_536) continue;
    yield bytesOf(text);
    text = "";
  }
  yield bytesOf(text);
}

/** A folder's own times are left out: they change when a file that is not read appears in it. */
export function stampOf(entries: Entry[]): string {
  const hash = createHash("sha256");
  for (let start = 0; start < entries.length; start += BATCH) {
    const batch = entries.slice(start, start + BATCH);
    const stats = new Float64Array(batch.length * STAT_FIELDS);
    let paths = "";
    for (let i = 0; i < batch.length; i++) {
      const entry = batch[i]!;
      if (entry.kind !== "folder") stats.set(statOf(entry), i * STAT_FIELDS);
      paths += `${pathOf(entry)}\0`;
    }
    hash.update(bytesOf(paths)).update(stats);
  }
  return hash.digest("hex");
}
