import { posix } from "node:path";
import type { HclFunction } from "../../evaluate/scope";
import { checkLength, checkSize, spend } from "../../limits";
import { fromCount } from "../../values/number";
import { refuse } from "../../values/refusal";
import { graphemes, joined, trim, trimEnd } from "../../values/text";
import { NUMBER, STRING } from "../../values/type";
import { numberOf, string } from "../../values/value";
import {
  STRINGS as STRING_LIST,
  define,
  defineVariadic,
  int,
  stringList,
  text,
  texts,
  type FunctionGroup,
} from "../define";

const unary = (change: (text: string) => string): HclFunction => define([text], STRING, (a) => string(change(a)));
const binary = (change: (a: string, b: string) => string): HclFunction =>
  define([text, text], STRING, (a, b) => string(change(a, b)));

export const STRINGS: FunctionGroup = {
  upper: unary((subject) => mapCase(subject, (run) => run.toUpperCase(), upperOf)),
  lower: unary((subject) => mapCase(subject, (run) => run.toLowerCase(), lowerOf)),
  title: unary((subject) => replaceEach(subject, /(?<=^|[^\w\u0080-\u{10ffff}]|\p{White_Space})\p{L}/gu, titleOf)),
  sanitize: unary((subject) => replaceEach(subject, /[^\w-]/gu, () => "_")),
  reverse: unary((subject) => (spend(subject.length), Array.from(graphemes(subject)).reverse().join(""))),
  chomp: unary((subject) => trimEnd(subject, (character) => character === "\n" || character === "\r")),
  trimspace: unary((subject) => trim(subject)),
  trim: binary((subject, characters) => {
    const unwanted = new Set(characters);
    return trim(subject, (character) => unwanted.has(character));
  }),
  trimprefix: binary((subject, prefix) => (subject.startsWith(prefix) ? subject.slice(prefix.length) : subject)),
  trimsuffix: binary((subject, suffix) =>
    suffix && subject.endsWith(suffix) ? subject.slice(0, -suffix.length) : subject,
  ),
  basename: unary((path) => (path ? posix.basename(path) || "/" : ".")),
  dirname: unary((path) => posix.normalize(path.slice(0, path.lastIndexOf("/") + 1)).replace(/(?<!^)\/$/, "")),

  strlen: define([text], NUMBER, (subject) => numberOf(fromCount(graphemes(subject).length))),

  substr: define([text, int, int], STRING, (subject, offset, length) => {
    const clusters = graphemes(subject);
    const start = offset < 0 ? Math.max(0, clusters.length + offset) : offset;
    // In cty a length of 0 after a negative offset takes all the rest.
    const toEnd = length < 0 || (length === 0 && offset < 0);
    return string(joined(clusters.slice(start, toEnd ? undefined : start + length)));
  }),

  split: define([text, text], STRING_LIST, (separator, subject) => {
    const parts = split(subject, separator);
    checkSize(parts.length);
    return stringList(parts);
  }),

  join: defineVariadic([text], texts, STRING, (lists, separator) =>
    lists.length
      ? string(join(lists[1] ? lists.flat() : lists[0]!, separator))
      : refuse("at least one list is required"),
  ),

  replace: define([text, text, text], STRING, (subject, old, replacement) => {
    const parts = split(subject, old);
    return string(join(old ? parts : ["", ...parts, ""], replacement));
  }),

  indent: define([int, text], STRING, (spaces, subject) => {
    if (spaces < 0) refuse("the indent must not be negative");
    checkLength(spaces);
    return string(join(split(subject, "\n"), "\n".padEnd(spaces + 1)));
  }),
};

function split(subject: string, separator: string): string[] {
  if (!separator) spend(subject.length * 2);
  const parts = separator ? subject.split(separator) : Array.from(subject);
  spend(parts.length * 2);
  return parts;
}

function join(parts: string[], separator: string): string {
  checkLength(parts.reduce((length, part) => length + part.length, separator.length * (parts.length - 1)));
  return parts.join(separator);
}

function replaceEach(subject: string, pattern: RegExp, change: (found: string) => string): string {
  spend(subject.length * 2);
  return subject.replace(pattern, change);
}

/** Go maps one character to one, with no regard to its neighbours: ß stays, and Σ never becomes ς. */
function mapCase(subject: string, ascii: (run: string) => string, other: (character: string) => string): string {
  return /[\u0080-\uffff]/.test(subject) ? replaceEach(subject, /[^]/gu, other) : ascii(subject);
}

const lowerOf = (character: string): string => [...character.toLowerCase()][0]!;

function upperOf(character: string): string {
  const upper = character.toUpperCase();
  if ([...upper].length === 1) return upper;
  // A Greek vowel with iota below has a capital of one character too, eight or nine places on.
  const capitals = [8, 9].map((distance) => String.fromCodePoint(character.codePointAt(0)! + distance));
  return capitals.find((capital) => capital.toLowerCase() === character) ?? character;
}

function titleOf(character: string): string {
  const digraph = ["ǅ", "ǈ", "ǋ", "ǲ"].find((title) => title.toLowerCase() === character.toLowerCase());
  return digraph ?? (/[\u10d0-\u10ff]/.test(character) ? character : upperOf(character));
}
