// @cdktf/hcl2json is HashiCorp's own parser, so it words a syntax error as buildx does. It is slow to start and
// asynchronous, so it runs in a child process, and only for a file that our parser has refused.
import { spawnSync } from "node:child_process";
import { BakeError, type Source, type Span } from "../../text";
import { LIMITS } from "../limits";
import { graphemes, joined } from "../values/text";
import type { SyntaxFault } from "./scanner";

const LONGEST_TEXT = 200_000;
const LONGEST_LINE = 10_000;
const TIMEOUT_MS = 20_000;
const CHILD = `
const fs = require("node:fs");
const answer = (text) => (fs.writeSync(1, JSON.stringify(text.slice(0, 4000))), process.exit());
require(process.argv[1]).parse("file", fs.readFileSync(0, "utf8")).then(() => answer(""), (error) => answer(String(error.message ?? error)));
`;

export function explain({ reason, span }: SyntaxFault): BakeError {
  const verdict = withinLimits(span.source.text) ? ask(span.source.text) : undefined;
  if (verdict === "") {
    return new BakeError(`${reason}. The file is valid HCL, so this is a fault in pulumi-bake: please report it`, span);
  }
  const [, line, column, endLine, endColumn, message] =
    /file:(\d+),(\d+)-(?:(\d+),)?(\d+): ([^]*?)(?: file:\d+,\d+-[\d,]+: [^]*|\]?)$/.exec(verdict ?? "") ?? [];
  if (!message) return new BakeError(reason, span);
  const { source } = span;
  const place: Span = {
    source,
    start: offsetOf(source, Number(line), Number(column)),
    end: offsetOf(source, Number(endLine ?? line), Number(endColumn)),
  };
  return new BakeError(
    message.replace(/\s+/g, " ").replace(/\bfile:(?=\d+,)/g, () => `${source.name}:`),
    place,
  );
}

/** Our parser stopped at the first error, and has not seen what lies behind it. */
function withinLimits(text: string): boolean {
  if (text.length > LONGEST_TEXT) return false;
  let depth = 0;
  for (const character of text) {
    if ("([{".includes(character) && ++depth > LIMITS.nesting) return false;
    if (")]}".includes(character) && depth) depth--;
  }
  return true;
}

/** The parser's complaint, "" if it has none, or nothing if it could not be run. */
function ask(text: string): string | undefined {
  try {
    const args = ["-e", CHILD, require.resolve("@cdktf/hcl2json")];
    const env = { ...process.env, NODE_OPTIONS: "" };
    const { stdout } = spawnSync(process.execPath, args, { input: text, env, encoding: "utf8", timeout: TIMEOUT_MS });
    return JSON.parse(stdout) as string;
  } catch {
    return undefined;
  }
}

/** HCL counts columns in grapheme clusters. */
function offsetOf({ text }: Source, line: number, column: number): number {
  const lines = text.split("\n", line);
  const last = lines.pop() ?? "";
  const before = lines.reduce((length, earlier) => length + earlier.length + 1, 0);
  return before + joined((last.length > LONGEST_LINE ? last : graphemes(last)).slice(0, column - 1)).length;
}
