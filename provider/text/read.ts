import { readFileSync, statSync, type Stats } from "node:fs";
import { devNull } from "node:os";
import { BakeError, codeOf, messageOf, type Source } from "./error";
import { textOf } from "./go-text";

export const MAX_FILE_BYTES = 4 * 1024 * 1024;

export const STRAY_BYTE = "this byte is not valid UTF-8; save the file as UTF-8";
const NUL_BYTE = "a NUL byte, as in UTF-32 or in UTF-16 with no byte order mark; save the file as UTF-8";

const CAUSES: Record<string, string> = {
  ENOENT: "no such file",
  ENOTDIR: "no such file",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
};

/** Reads a definition file. `name` is what errors call it. */
export function readSource(path: string, name: string): Source {
  return decodeSource(readBytes(path, name), name);
}

/** Reads a file of modest size. The null device is an empty file, as in Docker's tools; other devices may never end. */
export function readBytes(path: string, name: string): Buffer {
  let stats;
  try {
    stats = statSync(path);
    if (isNullDevice(stats)) return Buffer.alloc(0);
    if (stats.size <= MAX_FILE_BYTES && !stats.isCharacterDevice()) return readFileSync(path);
  } catch (error) {
    throw new BakeError(`${name}: cannot be read: ${CAUSES[codeOf(error) ?? ""] ?? messageOf(error)}`);
  }
  throw stats.isFile() ? tooLarge(name) : new BakeError(`${name}: cannot be read: it is a device`);
}

/** Compares device numbers, so that a symbolic link to `/dev/null` counts too. */
function isNullDevice(stats: Stats): boolean {
  return stats.isCharacterDevice() && stats.rdev === statSync(devNull).rdev;
}

/** Decodes UTF-8, or UTF-16 that has a byte order mark, and drops the mark. Line ends stay as they are. */
export function decodeSource(bytes: Buffer, name: string): Source {
  return checkEncoding(decodeAnyBytes(bytes, name));
}

/** For a language in which Go passes over bytes that are not UTF-8. Each stays as a lone surrogate: see `textOf`. */
export function decodeAnyBytes(bytes: Buffer, name: string): Source {
  if (bytes.length > MAX_FILE_BYTES) throw tooLarge(name);
  const mark = bytes.subarray(0, 2).toString("hex");
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : undefined;
  return { name, text: encoding ? new TextDecoder(encoding).decode(bytes) : textOf(bytes).replace(/^\ufeff/, "") };
}

export function checkEncoding(source: Source, { strayBytes = false } = {}): Source {
  const nul = source.text.indexOf("\0");
  const start = nul >= 0 || strayBytes ? nul : source.text.search(/\p{Cs}/u);
  if (start >= 0) throw new BakeError(nul >= 0 ? NUL_BYTE : STRAY_BYTE, { source, start, end: start + 1 });
  return source;
}

function tooLarge(name: string): BakeError {
  return new BakeError(`${name}: the file is larger than the limit of ${MAX_FILE_BYTES / 1024 / 1024} MiB`);
}
