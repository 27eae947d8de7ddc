// The hashes of files' contents, and the table that lets the next process skip those that have not changed.
import { createHash } from "node:crypto";
import { closeSync, constants, openSync, readSync } from "node:fs";
import { attempt, pathOf, statOf, type Disk, type Entry } from "./disk";
import { bytesOf } from "./go-text";

/** A row: inode, size and two times as doubles, a hash of the path, and the hash of the content. */
const PATH_AT = 32;
const HASH_AT = 36;
const ROW_BYTES = 68;

/** How long after a change another one may still get the same time stamp, on a fine clock and on FAT's. */
const FINE_TICK_MS = 100;
const COARSE_TICK_MS = 2100;

const GONE = "0".repeat(64);
let chunk: Buffer | undefined;

export function sha256(text: string): string {
  return createHash("sha256").update(bytesOf(text)).digest("hex");
}

export function contentHashOf(file: Entry): string {
  const path = pathOf(file);
  return (file.hash ??= attempt(path, () => hashFile(path)) ?? GONE);
}

function hashFile(path: string): string {
  const hash = createHash("sha256");
  chunk ??= Buffer.allocUnsafeSlow(256 * 1024);
  // Should a pipe have taken the file's place, opening it must not wait.
  const file = openSync(bytesOf(path), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    for (let size; (size = readSync(file, chunk, 0, chunk.length, null)) > 0;) hash.update(chunk.subarray(0, size));
  } finally {
    closeSync(file);
  }
  return hash.digest("hex");
}

/** Whether any later edit must change the file's times. Git calls a file for which this is false "racily clean". */
export function isSettled(disk: Disk, entry: Entry): boolean {
  const [, , modified, changed] = statOf(entry);
  const tick = changed % 1000 === 0 || modified % 2000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return changed > 0 && Math.max(modified, changed) < disk.openedAt - tick;
}

/** The table of those files whose hashes can be trusted for as long as their stat data stays. */
export function tableOf(disk: Disk, files: Entry[]): Buffer {
  const settled = files.filter((file) => file.hash !== GONE && isSettled(disk, file));
  const table = Buffer.alloc(settled.length * ROW_BYTES);
  for (const [index, file] of settled.entries()) {
    const row = index * ROW_BYTES;
    statOf(file)
      .slice(0, 4)
      .forEach((value, field) => table.writeDoubleLE(value, row + field * 8));
    table.writeUInt32LE(pathHashOf(file), row + PATH_AT);
    table.write(contentHashOf(file), row + HASH_AT, "hex");
  }
  return table;
}

export function adoptHashes(table: Buffer, files: Entry[]): void {
  const rows = new Map<number, number>();
  for (let row = 0; row + ROW_BYTES <= table.length; row += ROW_BYTES) rows.set(table.readUInt32LE(row + PATH_AT), row);
  for (const file of files) {
    const row = rows.get(pathHashOf(file));
    if (
      row !== undefined &&
      statOf(file)
        .slice(0, 4)
        .every((value, field) => value === table.readDoubleLE(row + field * 8))
    ) {
      file.hash ??= table.toString("hex", row + HASH_AT, row + ROW_BYTES);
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
