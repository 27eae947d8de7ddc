// The hashes of files' contents, and the table that lets the next process skip those that have not changed.
import crypto from "node:crypto";
import { closeSync, constants, openSync, readSync } from "node:fs";
import { attempt, pathOf, statOf, type Disk, type Entry } from "./disk";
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
let chunk: Buffer | undefined;

export function sha256(text: string): string {
  return hashOf(bytesOf(text), "hex");
}

/** `crypto.hash`, new in Node 20.12, is about twice as fast on small inputs. */
function hashOf(data: string | Buffer, encoding: "hex" | "binary"): string {
  return crypto.hash?.("sha256", data, encoding) ?? crypto.createHash("sha256").update(data).digest(encoding);
}

/** In hexadecimal. */
export function contentHashOf(file: Entry): string {
  scratch.write(learnHash(file), "binary");
  return scratch.toString("hex");
}

export function learnHash(file: Entry): string {
  return (file.hash ??= attempt(pathOf(file), () => hashFile(pathOf(file))) ?? GONE);
}

function hashFile(path: string): string {
  const buffer = (chunk ??= Buffer.allocUnsafeSlow(256 * 1024));
  // Should a pipe have taken the file's place, opening it must not wait.
  const file = openSync(bytesOf(path), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    let hash: crypto.Hash | undefined;
    let filled = 0;
    for (let size; (size = readSync(file, buffer, filled, buffer.length - filled, null)) > 0;) {
      filled = (filled + size) % buffer.length;
      if (filled === 0) (hash ??= crypto.createHash("sha256")).update(buffer);
    }
    const rest = buffer.subarray(0, filled);
    return hash ? hash.update(rest).digest("binary") : hashOf(rest, "binary");
  } finally {
    closeSync(file);
  }
}

/** Whether any later edit must change the file's times. Git calls a file for which this is false "racily clean". */
export function isSettled(disk: Disk, entry: Entry): boolean {
  const [, , modified, changed] = statOf(entry);
  const tick = changed % 1000 === 0 || modified % 2000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return changed > 0 && Math.max(modified, changed) < disk.openedAt - tick;
}

/** The table, in pieces, of those files whose hashes can be trusted for as long as their stat data stays. */
export function* tableOf(disk: Disk, entries: Entry[]): Iterable<Buffer> {
  for (let start = 0; start < entries.length; start += ROWS_AT_ONCE) {
    const files = entries
      .slice(start, start + ROWS_AT_ONCE)
      .filter((file) => file.hash && file.hash !== GONE && isSettled(disk, file));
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

export function adoptHashes(table: Buffer, entries: Entry[]): void {
  const rows = new Map<number, number>();
  for (let row = 0; row + ROW_BYTES <= table.length; row += ROW_BYTES) rows.set(table.readUInt32LE(row + PATH_AT), row);
  for (const file of entries) {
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
