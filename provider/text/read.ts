import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { BakeError, codeOf, messageOf, type Source } from "./error";

export const MAX_FILE_BYTES = 4 * 1024 * 1024;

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

/** The bytes of a file that a person wrote, so one of modest size. */
export function readBytes(path: string, name: string): Buffer {
  let stats;
  try {
    stats = statSync(path);
    if (stats.size <= MAX_FILE_BYTES && !stats.isCharacterDevice()) return readFileSync(path);
  } catch (error) {
    throw new BakeError(`${name}: cannot be read: ${CAUSES[codeOf(error) ?? ""] ?? messageOf(error)}`);
  }
  throw stats.isFile() ? tooLarge(name) : new BakeError(`${name}: cannot be read: it is a device`);
}

/** Decodes UTF-8, or UTF-16 that has a byte order mark, and drops the mark. Line ends stay as they are. */
export function decodeSource(bytes: Buffer, name: string): Source {
  if (bytes.length > MAX_FILE_BYTES) throw tooLarge(name);
  const mark = bytes.subarray(0, 2).toString("hex");
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  const source = { name, text: new TextDecoder(encoding).decode(bytes) };
  const refuse = (character: string, reason: string): never => {
    const start = source.text.indexOf(character);
    throw new BakeError(`${reason}; save the file as UTF-8`, { source, start, end: start + 1 });
  };
  if (source.text.includes("\0")) refuse("\0", "a NUL byte, as in UTF-32 or in UTF-16 with no byte order mark");
  if (encoding === "utf-8" && !isUtf8(bytes)) refuse("\ufffd", "this byte is not valid UTF-8");
  return source;
}

function tooLarge(name: string): BakeError {
  return new BakeError(`${name}: the file is larger than the limit of ${MAX_FILE_BYTES / 1024 / 1024} MiB`);
}
