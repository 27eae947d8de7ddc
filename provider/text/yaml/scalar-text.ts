// The text of a scalar, in each of the ways to write one. `indent` is that of the collection that holds it.
import { BEFORE_BLANK, BREAKS, fail, indentOf, isAtDocumentEnd, isBreak, take, type Cursor } from "./cursor";

const BREAK = String.raw`\r\n|[${BREAKS}]`;
const LINE_BREAK = new RegExp(BREAK, "y");
const LINE_BREAKS = new RegExp(BREAK, "g");
const GAP = new RegExp(String.raw`[ \t${BREAKS}]*`, "y");
const REST_OF_LINE = new RegExp(`[^${BREAKS}]*`, "y");

const WORD = new RegExp(String.raw`[^ \t${BREAKS}:]+|:(?!${BEFORE_BLANK})`, "y");
const WORD_IN_BRACKETS = new RegExp(String.raw`[^ \t${BREAKS}:,[\]{}]+|:(?!${BEFORE_BLANK}|[,\]}])`, "y");
const IN_SINGLE_QUOTES = new RegExp(String.raw`[^ \t${BREAKS}']*`, "y");
const IN_DOUBLE_QUOTES = new RegExp(String.raw`[^ \t${BREAKS}"\\]*`, "y");
const CODE_POINT = /x[\dA-Fa-f]{2}|u[\dA-Fa-f]{4}|U[\dA-Fa-f]{8}/y;
const BLOCK_HEADER = new RegExp(String.raw`[|>](?:[-+][1-9]?|[1-9][-+]?)?[ \t]*(?:#[^${BREAKS}]*)?`, "y");

const ESCAPED = "0abtnvfreN_LP\t \"'/\\";
const UNESCAPED = "\0\x07\b\t\n\v\f\r\x1b\x85\xa0\u2028\u2029\t \"'/\\";

/** Text with no quotes. Within brackets there is no `indent`: there go-yaml lets a line start in any column. */
export function readUnquoted(cursor: Cursor, indent?: number): string {
  const word = indent === undefined ? WORD_IN_BRACKETS : WORD;
  let text = "";
  for (let gap = "", end = cursor.at; ;) {
    const start = cursor.at;
    while (take(cursor, word));
    if (cursor.at > start) {
      text += folded(gap) + cursor.text.slice(start, cursor.at);
      end = cursor.at;
      gap = take(cursor, GAP);
      if (gap && goesOn(cursor, end, indent)) continue;
    }
    cursor.at = end;
    return text;
  }
}

function goesOn(cursor: Cursor, gapStart: number, indent = -1): boolean {
  const { text, at } = cursor;
  if (text[at] === "#" || isAtDocumentEnd(cursor)) return false;
  let lineStart = at;
  while (lineStart > gapStart && !isBreak(text[lineStart - 1])) lineStart--;
  return lineStart === gapStart || indentOf({ text, lineStart }) > indent;
}

/** Its later lines may start in any column, as in go-yaml. */
export function readQuoted(cursor: Cursor): string {
  const start = cursor.at++;
  const quote = cursor.text[start];
  let text = "";
  for (;;) {
    if (isAtDocumentEnd(cursor)) fail(cursor, "this quote is never closed", start);
    text += take(cursor, quote === "'" ? IN_SINGLE_QUOTES : IN_DOUBLE_QUOTES);
    const char = cursor.text[cursor.at];
    if (char === "\\") text += readEscape(cursor);
    else if (char !== quote) text += folded(take(cursor, GAP));
    else if (cursor.text[++cursor.at] === "'" && quote === "'") text += cursor.text[cursor.at++];
    else return text;
  }
}

function readEscape(cursor: Cursor): string {
  const start = cursor.at++;
  if (take(cursor, LINE_BREAK)) return breaksIn(take(cursor, GAP)).join("");
  const code = parseInt(take(cursor, CODE_POINT).slice(1), 16);
  if (code < 0xd800 || (code > 0xdfff && code <= 0x10ffff)) return String.fromCodePoint(code);
  if (code) fail(cursor, "this escape is no Unicode character; write one above U+FFFF as \\U and 8 digits", start);
  const known = UNESCAPED[ESCAPED.indexOf(cursor.text[cursor.at++] ?? "?")];
  return known ?? fail(cursor, `this escape is not known; write "\\\\" for a backslash, or use single quotes`, start);
}

/** The lines below `|`, which keeps their ends, or below `>`, which joins them. */
export function readBlockText(cursor: Cursor, indent: number): string {
  const [, style, options = ""] = /^(.)([-+\d]*)/.exec(take(cursor, BLOCK_HEADER))!;
  if (!take(cursor, LINE_BREAK) && cursor.at < cursor.text.length)
    fail(cursor, `the text after "${style}" must start on the next line; quote a value that starts with "${style}"`);
  const given = Number(options.replace(/[-+]/, ""));
  const margin = given ? Math.max(indent, 0) + given : Math.max(marginAt(cursor), indent + 1, 1);

  let text = "";
  let previous: string | undefined;
  let breaks: string[] = [];
  for (let lineStart; (lineStart = cursor.at) < cursor.text.length;) {
    const spaces = indentOf({ text: cursor.text, lineStart });
    const line = take(cursor, REST_OF_LINE).slice(Math.min(spaces, margin));
    if (line && spaces < margin) {
      Object.assign(cursor, { at: lineStart + spaces, lineStart, firstToken: lineStart + spaces });
      break;
    }
    if (line) {
      const joins = style === ">" && previous !== undefined && !/^[ \t]/.test(previous) && !/^[ \t]/.test(line);
      text += (joins ? foldedBreaks(breaks) : breaks.join("")) + line;
      [previous, breaks] = [line, []];
    }
    breaks.push(...breaksIn(take(cursor, LINE_BREAK)));
  }
  if (options.includes("+")) return text + breaks.join("");
  return options.includes("-") || previous === undefined ? text : text + (breaks[0] ?? "");
}

/** The deepest indent down to the first line that is not empty. */
function marginAt(cursor: Cursor): number {
  const ahead = { ...cursor };
  let margin = 0;
  do margin = Math.max(margin, take(ahead, / */y).length);
  while (take(ahead, LINE_BREAK));
  return margin;
}

/** What the space between two words stands for. */
function folded(gap: string): string {
  if (gap === "" || gap === " ") return gap;
  const breaks = breaksIn(gap);
  return breaks.length > 0 ? foldedBreaks(breaks) : gap;
}

function foldedBreaks(breaks: string[]): string {
  return breaks[0] === "\n" ? breaks.slice(1).join("") || " " : breaks.join("");
}

function breaksIn(gap: string): string[] {
  return (gap.match(LINE_BREAKS) ?? []).map((written) => (written > "\x85" ? written : "\n"));
}
