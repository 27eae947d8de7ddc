import { didYouMean, type Span } from "../../text";
import { checkNesting } from "../limits";
import { trim, trimEnd, trimStart } from "../values/text";
import { string } from "../values/value";
import { parseExpression, parseLoopHead } from "./expression";
import { SyntaxFault, type Scanner } from "./scanner";
import type { Expression } from "./tree";

/** A strip marker acts on the one piece of text beside it, and a piece never goes past the end of a line. */
type Piece = { span: Span } & (
  | { kind: "text"; text: string }
  | { kind: "value" | "if"; expression: Expression }
  | { kind: "for"; head: ReturnType<typeof parseLoopHead> }
  | { kind: "else" | "endif" | "endfor" }
);

const QUOTED_TEXT = /[^"\\$%\r\n]+/y;
const LINE_TEXT = /[^$%\r\n]*(?:\r?\n)?/y;
const SIGN = /\$\$\{|%%\{|[$%]/y;
/** HCL's scanner makes these two characters a piece of their own, so a strip marker on the next line spares them. */
const SIGN_BEFORE_LINE_END = /[$%][^{\u0080-\uffff](?=\n)/y;
const OPENER = /[$%]\{~?/y;
const ESCAPE = /\\(?:[nrt"\\]|u[\da-fA-F]{4}|U[\da-fA-F]{8})/y;
const LINE = /[^\n]*\n/y;

/** After the opening quote. */
export function parseQuoted(scanner: Scanner, start: number): Expression {
  const atQuote = (): boolean => scanner.text[scanner.at] === '"' && ++scanner.at > 0;
  return assemble(readPieces(scanner, atQuote, readQuotedText), scanner.span(start));
}

/** After the `<<`. */
export function parseHeredoc(scanner: Scanner, start: number): Expression {
  const flush = scanner.text[scanner.at] === "-";
  const marker = scanner.nameAt((scanner.at += Number(flush))) ?? "";
  const lineEnd = scanner.match(/\r?\n/y, (scanner.at += marker.length));
  if (!lineEnd && scanner.match(marker ? /[^\S\n]+\n/y : /[^\S\r\n]/y))
    scanner.failAtInvisible(
      `a heredoc's marker cannot have a space ${marker ? "after" : "before"} it; remove the space`,
      scanner.at,
    );
  if (!marker || !lineEnd) scanner.fail("a heredoc starts with <<NAME and the end of the line", start);
  scanner.at += lineEnd.length;
  const atMarker = (): boolean => {
    if (scanner.at >= scanner.text.length) scanner.fail(`no line "${marker}" ends this heredoc`, start, start + 2);
    const line = scanner.text[scanner.at - 1] === "\n" ? scanner.match(LINE) : undefined;
    if (!line?.includes(marker) || trim(line) !== marker) return false;
    // The line's end is left, to end the attribute.
    scanner.at += line.length - 1;
    return true;
  };
  const pieces = readPieces(scanner, atMarker, readLineText);
  if (flush) dedent(pieces);
  return assemble(pieces, scanner.span(start));
}

/** A template with nothing around it, as a JSON string holds. */
export function parseBareTemplate(scanner: Scanner): Expression {
  const atEnd = (): boolean => scanner.at >= scanner.text.length;
  return assemble(readPieces(scanner, atEnd, readLineText), scanner.span(0));
}

function readPieces(scanner: Scanner, takeEnd: () => boolean, readText: (scanner: Scanner) => string): Piece[] {
  const pieces: Piece[] = [];
  let strip = false;
  while (!takeEnd()) {
    const start = scanner.at;
    const opener = scanner.match(OPENER);
    if (!opener) {
      const text = readText(scanner);
      scanner.checkBytes(scanner.text.slice(start, scanner.at), start);
      pieces.push({ kind: "text", text: strip ? trimStart(text) : text, span: scanner.span(start) });
      strip = false;
      continue;
    }
    const last = pieces.at(-1);
    if (opener.endsWith("~") && last?.kind === "text") last.text = trimEnd(last.text);
    scanner.at += opener.length;
    scanner.nested(() => {
      if (opener.startsWith("%")) pieces.push(readDirective(scanner, start));
      else pieces.push({ kind: "value", expression: parseExpression(scanner), span: scanner.span(start) });
      strip = scanner.accept("~}");
      if (!strip) scanner.expect("}");
    }, false);
  }
  return pieces;
}

function readDirective(scanner: Scanner, start: number): Piece {
  const kind = scanner.name("if, else, endif, for or endfor");
  const span = scanner.span(start);
  if (kind === "if") return { kind, expression: parseExpression(scanner), span };
  if (kind === "for") return { kind, head: parseLoopHead(scanner), span };
  if (kind === "else" || kind === "endif" || kind === "endfor") return { kind, span };
  return scanner.fail(
    `unknown directive "${kind}"${didYouMean(kind, ["if", "else", "endif", "for", "endfor"])}`,
    start,
  );
}

/** A `$` or `%` that opens nothing, or the doubled form that stands for an opener. */
function readSign(scanner: Scanner): string | undefined {
  const sign = scanner.match(SIGN);
  scanner.at += sign?.length ?? 0;
  return sign?.slice(-2);
}

function readQuotedText(scanner: Scanner): string {
  const sign = readSign(scanner);
  if (sign) return sign;
  let text = "";
  for (let part; (part = scanner.match(QUOTED_TEXT) ?? scanner.match(ESCAPE)); scanner.at += part.length) {
    text += part.startsWith("\\") ? unescape(scanner, part) : part;
  }
  if (text) return text;
  const escape = scanner.text[scanner.at] === "\\";
  return scanner.fail(escape ? "invalid escape sequence" : "this string is not closed on its line", scanner.at);
}

function unescape(scanner: Scanner, escape: string): string {
  if (escape.length === 2) return JSON.parse(`"${escape}"`) as string;
  const code = parseInt(escape.slice(2), 16);
  if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) scanner.fail("Unicode has no such character", scanner.at);
  return String.fromCodePoint(code);
}

function readLineText(scanner: Scanner): string {
  const pair = scanner.match(SIGN_BEFORE_LINE_END);
  const sign = pair ? undefined : readSign(scanner);
  if (sign) return sign;
  const text =
    pair || scanner.match(LINE_TEXT) || scanner.fail("a carriage return must be part of a line's end", scanner.at);
  scanner.at += text.length;
  return text;
}

/** Removes the indent that all lines share. Blank lines do not count, and keep theirs. */
function dedent(pieces: Piece[]): void {
  const starts = pieces.filter((piece, i) => {
    const before = pieces[i - 1];
    const blank = piece.kind === "text" && piece.text.endsWith("\n") && !trimStart(piece.text);
    return !blank && (!before || (before.kind === "text" && before.text.endsWith("\n")));
  });
  const indentOf = (piece: Piece): number =>
    piece.kind === "text" ? piece.text.length - trimStart(piece.text).length : 0;
  const indent = starts.reduce((least, piece) => Math.min(least, indentOf(piece)), Infinity);
  for (const piece of starts) if (piece.kind === "text") piece.text = piece.text.slice(indent);
}

function assemble(pieces: Piece[], span: Span): Expression {
  // One interpolation alone keeps its type.
  const [first] = pieces;
  if (pieces.length === 1 && first?.kind === "value") return { kind: "parentheses", inner: first.expression, span };

  let next = 0;
  const accept = (kind: Piece["kind"]): boolean => pieces[next]?.kind === kind && ++next > 0;
  const close = (opener: Piece, kind: "endif" | "endfor"): void => {
    if (!accept(kind)) throw new SyntaxFault(`this "${opener.kind}" has no "${kind}"`, opener.span);
  };
  const sequence = (depth: number, span: Span): Expression => {
    checkNesting(depth, span);
    const parts: Expression[] = [];
    for (;;) {
      let text = "";
      let piece = pieces[next];
      for (; piece?.kind === "text"; piece = pieces[++next]) text += piece.text;
      const literal: Expression = { kind: "literal", value: string(text), span };
      if (piece?.kind !== "value" && piece?.kind !== "if" && piece?.kind !== "for") {
        return parts.length ? { kind: "template", parts: text ? [...parts, literal] : parts, span } : literal;
      }
      if (text) parts.push(literal);
      next++;
      if (piece.kind === "for") {
        const value = sequence(depth + 1, piece.span);
        close(piece, "endfor");
        parts.push({ kind: "join", tuple: { kind: "for", ...piece.head, value, group: false, span }, span });
      } else if (piece.kind === "if") {
        const then = sequence(depth + 1, piece.span);
        const otherwise: Expression = accept("else")
          ? sequence(depth + 1, piece.span)
          : { kind: "literal", value: string(""), span };
        close(piece, "endif");
        parts.push({ kind: "conditional", condition: piece.expression, then, otherwise, span });
      } else parts.push(piece.expression);
    }
  };
  const template = sequence(0, span);
  const stray = pieces[next];
  if (stray) throw new SyntaxFault(`this "${stray.kind}" belongs to nothing`, stray.span);
  return template;
}
