// Unquotes a word of a Dockerfile and puts in its variables, as BuildKit does. It is not a shell: nothing is split.
import { BakeError, clip } from "../text";
import { replacePattern, trimPattern } from "./modifiers";

/** A variable's value, or nothing if it is not set. It is asked only for the variables that decide the result. */
export type Lookup = (name: string) => string | undefined;

const MAX_NESTING = 100;
const MAX_EXPANSION = 65_536;

const NAME = /\p{Nd}+|[@*#?\-$!]|[\p{L}\p{Nd}_]*/uy;

/** In a pattern, escapes are kept for the matcher, and one that was quoted is doubled to stay plain. */
type Place = "word" | "pattern" | "replacement";

interface Cursor {
  word: string;
  at: number;
  escape: string;
  depth: number;
}

/** Throws a BakeError where BuildKit would fail, as for an open quote or `${NAME:?}` without a value. */
export function expandWord(word: string, lookup: Lookup, escape = "\\"): string {
  if (!/["'$\\`]/.test(word)) return word;
  return readUntil({ word, at: 0, escape, depth: 0 }, undefined, "word", lookup);
}

/** Without `lookup`, the text is only passed over: it is the branch that a modifier does not take. */
function readUntil(cursor: Cursor, stop: string | undefined, place: Place, lookup?: Lookup): string {
  const { word, escape } = cursor;
  let text = "";
  for (;;) {
    const char = word[cursor.at++];
    if (char === stop) return text;
    if (char === undefined) refuse(cursor, `a "${stop}" is missing`);
    if (char === "$") text = bounded(cursor, text + readVariable(cursor, lookup));
    else if (char === "'") text += readSingleQuoted(cursor, place);
    else if (char === '"') text = bounded(cursor, text + readDoubleQuoted(cursor, place, lookup));
    else if (char === escape) text += (place === "word" ? "" : escape) + (word[cursor.at++] ?? "");
    else text += char;
  }
}

function readSingleQuoted(cursor: Cursor, place: Place): string {
  const { word, at, escape } = cursor;
  cursor.at = word.indexOf("'", at) + 1;
  if (cursor.at === 0) refuse(cursor, "a quote is not closed");
  const text = word.slice(at, cursor.at - 1);
  return place === "pattern" ? text.replaceAll(escape, escape + escape) : text;
}

function readDoubleQuoted(cursor: Cursor, place: Place, lookup?: Lookup): string {
  const { word, escape } = cursor;
  let text = "";
  for (;;) {
    const char = word[cursor.at++];
    if (char === '"') return text;
    if (char === undefined) refuse(cursor, "a quote is not closed");
    if (char === "$") text = bounded(cursor, text + readVariable(cursor, lookup));
    else if (char !== escape) text += char;
    else {
      const escapesNext = ['"', "$", escape].includes(word[cursor.at] ?? "");
      text += (place === "word" ? "" : escape) + (escapesNext ? word[cursor.at++] : escape);
    }
  }
}

function readVariable(cursor: Cursor, lookup?: Lookup): string {
  if (cursor.word[cursor.at] !== "{") {
    const name = readName(cursor);
    return name ? (lookup?.(name) ?? "") : "$";
  }
  if ("{}:".includes(cursor.word[++cursor.at] ?? "")) refuse(cursor, 'a name must follow "${"');
  if (++cursor.depth > MAX_NESTING) refuse(cursor, `variables nest deeper than the limit of ${MAX_NESTING}`);
  const text = readModified(cursor, readName(cursor), lookup);
  cursor.depth--;
  return text;
}

function readName(cursor: Cursor): string {
  NAME.lastIndex = cursor.at;
  const name = NAME.exec(cursor.word)![0];
  cursor.at += name.length;
  return name;
}

/** Reads from the end of the name to the closing brace. */
function readModified(cursor: Cursor, name: string, lookup?: Lookup): string {
  let modifier = cursor.word[cursor.at++] ?? "";
  if (modifier === ":") modifier += cursor.word[cursor.at++] ?? "";
  const value = lookup?.(name);
  const lacking = value === undefined || (value === "" && modifier.startsWith(":"));
  const operand = (taken: boolean) => readUntil(cursor, "}", "word", taken ? lookup : undefined);

  switch (modifier) {
    case "}":
      return value ?? "";
    case "-":
    case ":-": {
      const fallback = operand(lacking);
      return lacking ? fallback : value;
    }
    case "+":
    case ":+": {
      const alternative = operand(!lacking);
      return lacking ? "" : alternative;
    }
    case "?":
    case ":?":
      operand(false);
      if (lacking && lookup) refuse(cursor, `${clip(name)} needs a value`);
      return value ?? "";
    case "#":
    case "%": {
      const pattern = readUntil(cursor, "}", "pattern", lookup);
      const longest = pattern.startsWith(modifier);
      return trimPattern(value ?? "", pattern.slice(Number(longest)), { fromEnd: modifier === "%", longest });
    }
    case "/": {
      const all = cursor.word[cursor.at] === "/";
      cursor.at += Number(all);
      const pattern = readUntil(cursor, "/", "pattern", lookup);
      return replacePattern(value ?? "", pattern, readUntil(cursor, "}", "replacement", lookup), all);
    }
    default:
      return refuse(cursor, modifier ? `"${modifier}" is not a modifier` : 'a "}" is missing');
  }
}

function bounded(cursor: Cursor, text: string): string {
  if (text.length > MAX_EXPANSION) refuse(cursor, `it grows past the limit of ${MAX_EXPANSION} characters`);
  return text;
}

function refuse({ word }: Cursor, reason: string): never {
  throw new BakeError(`cannot expand ${clip(word)}: ${reason}`);
}
