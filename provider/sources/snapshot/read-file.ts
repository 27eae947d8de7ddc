// Reads a planned file, and checks it against its hash on the way.
import { createHash, type Hash } from "node:crypto";
import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { BakeError, bytesOf } from "../../text";
import { attempt, sha256 } from "../fs";

export class SourceChanged extends BakeError {
  override readonly name = "SourceChanged";

  /** `path` is relative to the definition's directory. */
  constructor(readonly path: string) {
    super(`${path} changed after the build was planned, so nothing was pushed; run the update again`);
  }
}

export interface PlannedFile {
  /** Absolute. */
  path: string;
  /** What an error calls it. */
  name: string;
  size: number;
  /** The SHA-256 of its content, in hexadecimal. */
  hash: string;
}

const CHUNK_BYTES = 256 * 1024;

/** The last chunk comes only after the check, so a receiver never has all of a file that differs from the plan. */
export function* readPlanned({ path, name, size, hash }: PlannedFile): Iterable<Buffer> {
  // Should a pipe have taken the file's place, opening it must not wait.
  const file = attempt(path, () => openSync(bytesOf(path), constants.O_RDONLY | constants.O_NONBLOCK));
  if (file === undefined) throw new SourceChanged(name);
  try {
    const stats = fstatSync(file);
    if (!stats.isFile() || stats.size !== size) throw new SourceChanged(name);
    let running: Hash | undefined;
    let left = size;
    do {
      const buffer = Buffer.allocUnsafe(Math.min(left, CHUNK_BYTES));
      const length = left && attempt(path, () => readSync(file, buffer));
      if (left > 0 && !length) throw new SourceChanged(name);
      const chunk = buffer.subarray(0, length);
      // Most files are one chunk, and so need no Hash object, which is slow to make and to collect.
      if (chunk.length < size) (running ??= createHash("sha256")).update(chunk);
      left -= chunk.length;
      if (left === 0 && (running?.digest("hex") ?? sha256(chunk)) !== hash) throw new SourceChanged(name);
      if (chunk.length > 0) yield chunk;
    } while (left > 0);
  } finally {
    closeSync(file);
  }
}
