// Text and paths as BuildKit's Go code sees them, where JavaScript's own functions differ.
import { isUtf8 } from "node:buffer";
import { posix } from "node:path";

const SPACE = /\p{White_Space}/u;
const STRAY_BYTE = /([\udc80-\udcff])/u;
const STRAY_BASE = 0xdc00;

export function isSpace(char: string | undefined): boolean {
  return char !== undefined && SPACE.test(char);
}

/** Unlike `trim`, this keeps a byte order mark and drops U+0085. */
export function trimSpace(text: string): string {
  return trimEnd(trimStart(text), isSpace);
}

export function trimStart(text: string): string {
  return text.replace(/^\p{White_Space}+/u, "");
}

/** A loop, since a regular expression that ends in `+$` takes quadratic time. */
export function trimEnd(text: string, drops: (char: string) => boolean): string {
  let end = text.length;
  while (end > 0 && drops(text[end - 1]!)) end--;
  return text.slice(0, end);
}

/** A path inside a context, which `..` cannot leave. It has no leading slash, so the root is empty. */
export function rooted(path: string): string {
  return cleanPath(`/${path}`).slice(1);
}

/** Decodes UTF-8 with no loss: each byte that is not valid becomes a lone surrogate. */
export function textOf(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes
    .toString("latin1")
    .replace(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g, (run) => {
      const sequence = Buffer.from(run, "latin1");
      return isUtf8(sequence)
        ? sequence.toString()
        : String.fromCharCode(...[...sequence].map((byte) => STRAY_BASE + byte));
    });
}

/** Why BuildKit, which splits bytes at line feeds, will not find the lines that an editor shows. */
export function savingFaultOf(text: string): string | undefined {
  if (/^(\udcff\udcfe|\udcfe\udcff|.?\0)/.test(text)) return "BuildKit does not read UTF-16; save the file as UTF-8";
  if (!text.includes("\n") && /\r[^\r]/.test(text)) return "BuildKit does not end a line at CR; save the file with LF";
  return undefined;
}

export function hasStrayBytes(text: string): boolean {
  return STRAY_BYTE.test(text);
}

/** Undoes `textOf`, for a system call or a hash. */
export function bytesOf(text: string): string | Buffer {
  if (!hasStrayBytes(text)) return text;
  const parts = text.split(STRAY_BYTE);
  return Buffer.concat(
    parts.map((part, i) => (i % 2 ? Buffer.of(part.charCodeAt(0) - STRAY_BASE) : Buffer.from(part))),
  );
}

/** The shortest spelling of a path, as Go's `path.Clean` gives it. */
export function cleanPath(path: string): string {
  const clean = posix.normalize(path);
  return clean.length > 1 && clean.endsWith("/") ? clean.slice(0, -1) : clean;
}
