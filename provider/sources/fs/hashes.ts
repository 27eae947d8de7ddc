// The hashes of files' contents, and the table that lets the next process skip those that have not changed.
import crypto from "node:crypto";
import fs from "node:fs";
import { throwUnlessMissing } from "./calls";
import { pathOf, pathToRead, statOf, type Disk, type Entry } from "./disk";
import { runAtOnce, type Task } from "./task";
import { bytesOf } from "../../text";

/** A row: inode, size and two times as doubles, a hash of the path, and the hash of the content. */
const STORED_FIELDS = 4;
const PATH_AT = 32;
const HASH_AT = 36;
const ROW_BYTES = 68;

/** How long after a change another one may still get the same time stamp, on a fine clock and on FAT's. */
const FINE_TICK_MS = 100;
const COARSE_TICK_MS = 2100;

const ROWS_AT_ONCE = 1024;

export const HASH_BYTES = 32;
/** Hashes are kept one character to a byte, which halves their memory. */
const GONE = "\0".repeat(HASH_BYTES);
const scratch = Buffer.alloc(HASH_BYTES);
const hashFile = fileHasher(fs, crypto);

/** `crypto.hash`, new in Node 20.12, is about twice as fast on small inputs. */
export function sha256(content: string | Buffer): string {
  const data = typeof content === "string" ? bytesOf(content) : content;
  return crypto.hash?.("sha256", data, "hex") ?? crypto.createHash("sha256").update(data).digest("hex");
}

/** The SHA-256 of a file's content, in hexadecimal. */
export function contentHashOf(file: Entry): string {
  scratch.write(file.hash ?? runAtOnce(learnHash(file)), "binary");
  return scratch.toString("hex");
}

export function* learnHash(file: Entry): Task<string> {
  try {
    return (file.hash ??= yield* hashFile(bytesOf(pathToRead(file))));
  } catch (error) {
    throwUnlessMissing(pathOf(file), error);
    return (file.hash = GONE);
  }
}

/** Makes the function that hashes a file. Workers run its source text, so it may use nothing but its parameters. */
export function fileHasher(files: typeof fs, hashes: typeof crypto): (path: string | Buffer) => Task<string> {
  let buffer: Buffer | undefined;
  return function* (path) {
    yield;
    buffer ??= Buffer.allocUnsafeSlow(256 * 1024);
    // Should a pipe have taken the file's place, opening it must not wait.
    const file = files.openSync(path, files.constants.O_RDONLY | files.constants.O_NONBLOCK);
    try {
      let hash: crypto.Hash | undefined;
      let filled = 0;
      for (let size; (size = files.readSync(file, buffer, filled, buffer.length - filled, null)) > 0;) {
        filled = (filled + size) % buffer.length;
        if (filled > 0) continue;
        (hash ??= hashes.createHash("sha256")).update(buffer);
        // The buffer is shared, so the task may pause only while it is empty.
        yield;
      }
      const rest = buffer.subarray(0, filled);
      if (!hash && hashes.hash) return hashes.hash("sha256", rest, "binary");
      return (hash ?? hashes.createHash("sha256")).update(rest).digest("binary");
    } finally {
      files.closeSync(file);
    }
  };
}

/** Git's term for a file that was written so recently that another edit could leave its times as they are. */
export function isRacilyClean(disk: Disk, entry: Entry): boolean {
  const [, , modified, changed] = statOf(entry);
  const tick = changed % 1000 === 0 || modified % 2000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return changed <= 0 || Math.max(modified, changed) >= disk.openedAt - tick;
}

/** The table, in pieces, of those files whose hashes can be trusted for as long as their stat data stays. */
export function* tableOf(disk: Disk, entries: Entry[]): Iterable<Buffer> {
  for (let start = 0; start < entries.length; start += ROWS_AT_ONCE) {
    const files = entries
      .slice(start, start + ROWS_AT_ONCE)
      .filter((file) => file.hash && file.hash !== GONE && !isRacilyClean(disk, file));
    const table = Buffer.alloc(files.length * ROW_BYTES);
    for (const [index, file] of files.entries()) {
      const row = index * ROW_BYTES;
      const stat = statOf(file);
      for (let field = 0; field < STORED_FIELDS; field++) table.writeDoubleLE(stat[field]!, row + field * 8);
      table.writeUInt32LE(pathHashOf(file), row + PATH_AT);
      table.write(file.hash!, row + HASH_AT, "binary");
    }
    yield table;
  }
}

export function lacksHash({ kind, hash }: Entry): boolean {
  return kind === "file" && hash === undefined;
}

export function* adoptHashes(table: Buffer, entries: Entry[]): Task {
  const rows = new Map<number, number>();
  for (let row = 0; row + ROW_BYTES <= table.length; row += ROW_BYTES) rows.set(table.readUInt32LE(row + PATH_AT), row);
  for (const [index, file] of entries.entries()) {
    if (index % ROWS_AT_ONCE === 0) yield;
    const row = lacksHash(file) ? rows.get(pathHashOf(file)) : undefined;
    if (row === undefined) continue;
    if (statOf(file).every((value, field) => field >= STORED_FIELDS || value === table.readDoubleLE(row + field * 8))) {
      file.hash = table.toString("binary", row + HASH_AT, row + ROW_BYTES);
    }
  }
}

/** FNV-1a. It only finds the row; the stat data decides whether the row applies. */
function pathHashOf(file: Entry): number {
  const path = pathOf(file);
  let hash = 0x811c9dc5;
  for (let at = 0; at < path.length; at++) hash = Math.imul(hash ^ path.charCodeAt(at), 0x01000193);
  return hash >>> 2;
}
