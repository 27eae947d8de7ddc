// The files that `script:` names. We read them ourselves, because `.dockerignore` must not hide them.
import { createHash } from "node:crypto";
import { existsSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, posix } from "node:path";
import { BakeError, MissingInput, clip, readBytes } from "../text";
import { pathFrom } from "../definition/yamlfile";
import type { Text } from "../definition/yamlfile/syntax";

export interface Script {
  /** Absolute, with links followed. */
  path: string;
  bytes: Buffer;
  hash: string;
}

/** `known` holds those that were read before, by path. As in BuildKit, `..` stops at the context's root. */
export function readScript({ text, span }: Text, context: string, known: Map<string, Script>): Script {
  const written = join(context, posix.join("/", text));
  const what = `the script ${clip(text)}`;
  if (!existsSync(written)) {
    throw new MissingInput(`${what} is not in the context${text.includes("\\") ? "; write paths with /" : ""}`, span);
  }
  const path = realpathSync(written);
  const inside = pathFrom(realpathSync(context), path);
  if (/^\.\.(\/|$)/.test(inside) || isAbsolute(inside)) throw new BakeError(`${what} leads out of the context`, span);
  if (!statSync(path).isFile()) throw new BakeError(`${what} is not a file`, span);
  if (!known.has(path)) {
    const bytes = readBytes(path, text);
    known.set(path, { path, bytes, hash: shortHash(bytes) });
  }
  return known.get(path)!;
}

export function shortHash(content: Buffer | string): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 16);
}

/** What an editor did to a script that a shell will trip over. It is still used byte for byte. */
export function flawOf({ bytes }: Script): string | undefined {
  if (/^(efbbbf|fffe|feff)/.test(bytes.toString("hex", 0, 3))) return "starts with a byte order mark";
  const end = bytes.indexOf("\n");
  return !bytes.includes(0) && end > 0 && bytes[end - 1] === 13 ? "has CRLF line ends" : undefined;
}
