// The files that one source takes, reduced to a digest of their content and a stamp of their stat data.
import { createHash } from "node:crypto";
import { sep } from "node:path";
import type { Context } from "./context";
import { linkTextOf, pathOf, statOf, STAT_FIELDS, type Disk, type Entry } from "./disk";
import type { Read } from "./dockerfile/findings";
import { bytesOf } from "./go-text";
import { adoptHashes, contentHashOf, isSettled, sha256, tableOf } from "./hashes";
import { select } from "./select";

export interface Selection {
  entries: Entry[];
  digest: string;
  stamp: string;
  /** Each path from the context, with what counts of it. */
  items(): Iterable<[path: string, state: string]>;
}

/** `ignoreFile` is the path of the file that `context.ignore` came from. */
export type NamedContext = Context & { ignoreFile: string };

const BATCH = 2048;
const HEX_BYTES = 64;

export function selectionOf(disk: Disk, context: NamedContext, read: Read): Selection {
  const { path, wildcards = false, parents = false, excludes = [], modeless = false } = read;
  const key = JSON.stringify([context.root.prefix, context.ignoreFile, path, wildcards, parents, excludes, modeless]);
  return disk.once(`selection ${key}`, () => {
    const entries = select(context, read);
    const stamp = stampOf(entries);
    const name = `${sha256(key).slice(0, 32)}.hashes`;
    const files = () => entries.filter(({ kind }) => kind === "file");

    // The cache holds the stamp and the digest of last time, then the table of hashes.
    const recall = () => (entries.length > 0 ? disk.cache.read(name) : undefined);
    function* items(cached = recall()): Iterable<[string, string]> {
      if (cached) adoptHashes(cached.subarray(2 * HEX_BYTES), files());
      for (const entry of entries) {
        yield [pathOf(entry).slice(context.root.prefix.length).replaceAll(sep, "/"), stateOf(entry, modeless)];
      }
    }

    function digest(): string {
      const cached = recall();
      if (cached?.toString("latin1", 0, HEX_BYTES) === stamp) {
        disk.cache.touch(name);
        return cached.toString("latin1", HEX_BYTES, 2 * HEX_BYTES);
      }
      const hash = createHash("sha256");
      for (const batch of encodeItems(items(cached))) hash.update(batch);
      const fresh = hash.digest("hex");
      const settled = entries.every((entry) => entry.kind === "folder" || isSettled(disk, entry));
      const head = Buffer.from((settled ? stamp : "-".repeat(HEX_BYTES)) + fresh);
      if (entries.length > 0) disk.cache.write(name, Buffer.concat([head, tableOf(disk, files())]));
      return fresh;
    }
    return { entries, stamp, digest: digest(), items };
  });
}

/** It goes into the fingerprint, so its form must stay as it is. Of the mode, only what no umask changes counts. */
function stateOf(entry: Entry, modeless: boolean): string {
  if (entry.kind === "link") return `link ${linkTextOf(entry)}`;
  if (entry.kind !== "file") return entry.kind;
  return `file ${(modeless ? 0 : statOf(entry)[4] & 0o7100).toString(8)} ${contentHashOf(entry)}`;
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
