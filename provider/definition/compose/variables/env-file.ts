// Env files, in Compose's dialect. They hold secrets, so a message gives the file, the line and the cause, and no excerpt.
import { BakeError, hasStrayBytes, positionOf, trimSpace, type Environment, type Source } from "../../../text";
import { interpolate } from "./interpolate";
import { CHARACTERS_PER_VALUE, firstOf, type ComposeReader } from "../reading";

const BLANK_OR_COMMENT = /[\s\x85]+|#[^\n]*/y;
const EXPORT = /export(?=[\t\n\f\r ])[^\S\n]*/y;
const NAME = /[\p{L}\p{N}_.[\]\t\v\f\r \x85\xa0-]*/uy;
const SPACE = /[\t\v\f\r \x85\xa0]*/y;
const REST_OF_LINE = /[^\n]*/y;
const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", $: "$$" };

/** The variables of these files. A later file wins, and sees the earlier ones. */
export function readEnvFiles(paths: string[], outer: Environment, reading: ComposeReader): Map<string, string> {
  const values = new Map<string, string>();
  for (const path of paths) parseEnvFile(sourceOf(path, reading), values, outer, reading);
  return values;
}

function sourceOf(path: string, reading: ComposeReader): Source {
  const { text } = reading.envFile(path);
  // Compose would take a file whose lines end in a lone CR for one line.
  return { name: path, text: text.includes("\n") ? text : text.replaceAll("\r", "\n") };
}

/** Adds to `values`. In a value, a name means that of `outer`, and only failing that one of `values`. */
export function parseEnvFile(
  source: Source,
  values: Map<string, string>,
  outer: Environment,
  reading: ComposeReader,
): void {
  const { text } = source;
  const variables = firstOf(outer, (name) => values.get(name));
  let at = 0;
  let start = 0;
  let warned = false;

  const place = (): string => `${source.name}:${positionOf({ source, start, end: start }).line}`;
  const grow = (characters: number): void => reading.spend(characters / CHARACTERS_PER_VALUE, source.name);
  function fail(reason: string): never {
    throw new BakeError(`${place()}: ${reason}`);
  }
  // Even the name stays out of it: the usual cause is a password with a `$` in it.
  function unset(): void {
    if (!warned) reading.warn(`${place()}: a "$" here names a variable that is not set; '…' keeps a value as it is`);
    warned = true;
  }
  /** Go's JSON, through which Compose hands a value to the build, does the same. */
  function withoutStrayBytes(value: string): string {
    if (!hasStrayBytes(value)) return value;
    reading.warn(`${place()}: a byte of this value is not valid UTF-8, and reads as U+FFFD; save the file as UTF-8`);
    return value.replace(/\p{Cs}/gu, "\ufffd");
  }
  function take(pattern: RegExp): string {
    pattern.lastIndex = at;
    const taken = pattern.exec(text)?.[0] ?? "";
    at += taken.length;
    return taken;
  }
  function readValue(): string {
    const quote = text[at];
    const context = { variables, unset, grow, fail };
    if (quote !== "'" && quote !== '"') return interpolate(trimSpace(take(REST_OF_LINE).split(" #", 1)[0]!), context);
    const from = ++at;
    for (; text[at] !== quote; at += text[at] === "\\" ? 2 : 1) {
      if (at >= text.length) fail(`the value's opening ${quote} is never closed`);
    }
    const body = text.slice(from, at++);
    return quote === "'" ? body.replace(/\\[^]/g, unescapeQuote) : interpolate(unescape(body), context);
  }

  grow(text.length);
  for (;;) {
    while (take(BLANK_OR_COMMENT));
    start = at;
    take(EXPORT);
    const spelling = take(NAME);
    const separator = text[at++];
    if (separator === undefined) return;
    if (/[\0\p{Cs}]/u.test(separator)) fail("this name is not valid UTF-8; save the file as UTF-8");
    if (!"=:\n".includes(separator)) fail(`expected NAME=value, with a name of letters, digits, "_", "." and "-"`);
    const name = trimSpace(spelling);
    if (name.includes(" ")) fail("a variable's name cannot hold a space");
    take(SPACE);
    const value = separator === "\n" ? outer(name) : withoutStrayBytes(readValue());
    if (value !== undefined) values.set(name, value);
  }
}

function unescapeQuote(pair: string): string {
  return pair === "\\'" ? "'" : pair;
}

function unescape(body: string): string {
  return body.replace(/\\(?:([abfnrtv$"\\])|0(\d{0,3}))/g, (_, letter?: string, digits = "") => {
    if (letter) return ESCAPES[letter] ?? letter;
    return /^[0-3][0-7][0-7]$/.test(digits) ? String.fromCharCode(parseInt(digits, 8)) : `\\${digits}`;
  });
}
