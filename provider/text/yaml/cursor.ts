// A position in a YAML text, and the space between its tokens.
import { BakeError, type Source, type Span } from "../error";
import { nameOfInvisible } from "../invisible";

export const MAX_YAML_DEPTH = 100;
/** Some 70,000 lines. Compose itself gives up at 100,000 values, keys aside. */
const MAX_NODES = 200_000;

/** For a character class. As in YAML 1.1, three of Unicode's separators end a line too. */
export const BREAKS = String.raw`\r\n\x85\u2028\u2029`;
/** Matches before a space, the end of a line or the end of the text. */
export const BEFORE_BLANK = String.raw`(?![^ \t${BREAKS}])`;

const COMMENT = new RegExp(`#[^${BREAKS}]*`, "y");
const DOCUMENT_MARKER = new RegExp(String.raw`(?:---|\.\.\.)${BEFORE_BLANK}`, "y");

export interface Cursor {
  source: Source;
  text: string;
  at: number;
  /** Where the line starts that `skipSpace` last came to. */
  lineStart: number;
  /** Where the first token of that line starts. */
  firstToken: number;
  nodes: number;
  /** What `%TAG` has declared. */
  tagPrefixes: Map<string, string>;
}

export function cursorOn(source: Source): Cursor {
  const cursor = { source, text: source.text, at: 0, lineStart: 0, firstToken: 0, nodes: 0, tagPrefixes: new Map() };
  skipSpace(cursor);
  cursor.firstToken = cursor.at;
  return cursor;
}

export function isBreak(char: string | undefined): boolean {
  return char === "\n" || char === "\r" || char === "\x85" || char === "\u2028" || char === "\u2029";
}

export function isBlank(char: string | undefined): boolean {
  return char === " " || char === undefined || char === "\t" || isBreak(char);
}

/** Moves to the next token. Unlike the specification, go-yaml asks for no space before a comment. */
export function skipSpace(cursor: Cursor): void {
  const { text, lineStart } = cursor;
  for (;;) {
    const char = text[cursor.at];
    if (char === " " || char === "\t") cursor.at++;
    else if (isBreak(char)) cursor.lineStart = ++cursor.at;
    else if (char === "#") take(cursor, COMMENT);
    else break;
  }
  if (cursor.lineStart !== lineStart) cursor.firstToken = cursor.at;
}

/** Moves past what a sticky pattern matches here, if it does. */
export function take(cursor: Cursor, pattern: RegExp): string {
  const start = cursor.at;
  pattern.lastIndex = start;
  if (pattern.test(cursor.text)) cursor.at = pattern.lastIndex;
  return cursor.text.slice(start, cursor.at);
}

/** Whether this sign is next and stands alone, as the `-` of a list's item does. */
export function isAtSign({ text, at }: Cursor, sign: string): boolean {
  return text[at] === sign && isBlank(text[at + 1]);
}

export function startsLine(cursor: Cursor): boolean {
  return cursor.at === cursor.firstToken;
}

/** The spaces that the line starts with. A tab never counts. */
export function indentOf({ text, lineStart }: Pick<Cursor, "text" | "lineStart">): number {
  let end = lineStart;
  while (text[end] === " ") end++;
  return end - lineStart;
}

export function isAtDocumentEnd({ text, at }: Pick<Cursor, "text" | "at">): boolean {
  if (at >= text.length) return true;
  if (at > 0 && !isBreak(text[at - 1])) return false;
  DOCUMENT_MARKER.lastIndex = at;
  return DOCUMENT_MARKER.test(text);
}

export function countNode(cursor: Cursor, depth: number): void {
  if (depth > MAX_YAML_DEPTH) throw tooDeep(spanAt(cursor, cursor.at));
  if (++cursor.nodes > MAX_NODES)
    throw new BakeError(`the file has more keys and values than the limit of ${MAX_NODES}`, spanAt(cursor, cursor.at));
}

export function tooDeep(span: Span): BakeError {
  return new BakeError(`the YAML is nested deeper than the limit of ${MAX_YAML_DEPTH} levels`, span);
}

export function fail(cursor: Cursor, reason: string, start = cursor.at): never {
  const { text } = cursor;
  const line = text.slice(text.slice(0, start).lastIndexOf("\n") + 1).split("\n", 1)[0]!;
  const [, letter, lineEnd] = /([\xa0\u200b\u202f\ufeff])|([\x85\u2028\u2029])/.exec(line) ?? [];
  const odd = letter ?? lineEnd;
  const hint = odd
    ? `; this line has ${nameOfInvisible(odd)}, which YAML takes for ${letter ? "a letter" : "a line's end"}`
    : "";
  throw new BakeError(`invalid YAML: ${reason}${hint}`, spanAt(cursor, start));
}

function spanAt({ source }: Cursor, start: number): Span {
  return { source, start, end: start + 1 };
}
