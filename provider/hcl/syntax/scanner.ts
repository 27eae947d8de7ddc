import { STRAY_BYTE, clip, isInvisible, nameOfInvisible, type Span } from "../../text";
import { checkNesting } from "../limits";

/** Text that is not in the language. Who asked for the parse decides how it is reported. */
export class SyntaxFault {
  constructor(
    readonly reason: string,
    readonly span: Span,
    /** The cause is a character or a byte that cannot be seen, which HCL's own message would not name. */
    readonly isInvisible = false,
  ) {}
}

/** The end of the text, as a token. A line's end is "\n". */
export const END = "";

const ASCII_NAME = /[A-Za-z_][\w-]*/y;
const NUMBER = /\d[\d.]*(?:[eE][+-]?\d[\d.]*){0,9}/y;
const SYMBOL = /[=!<>]=|&&|\|\||::|\.\.\.|=>|~\}|<<|\r\n|[^]/uy;

/** Reads tokens on demand, since the parser knows best whether it is in a template and whether line ends count. */
export class Scanner {
  /** Where the last token that was taken ends. */
  at = 0;
  private lines = true;
  private depth = 0;
  private peekedFrom = -1;
  private token = END;
  private tokenStart = 0;
  private tokenEnd = 0;
  private tokenKind: "name" | "number" | "symbol" = "symbol";

  constructor(
    readonly text: string,
    private readonly locate: (start: number, end: number) => Span,
  ) {}

  peek(): string {
    if (this.peekedFrom === this.at) return this.token;
    const start = this.skipBlanks(this.at);
    const name = this.nameAt(start);
    let number = name ? undefined : this.match(NUMBER, start);
    while (number?.endsWith(".")) number = number.slice(0, -1);
    const token = name ?? number ?? this.match(SYMBOL, start) ?? END;
    this.peekedFrom = this.at;
    this.tokenKind = name ? "name" : number ? "number" : "symbol";
    this.tokenStart = start;
    this.tokenEnd = start + token.length;
    return (this.token = token === "\r\n" ? "\n" : token);
  }

  /** The kind of the next token. */
  kind(): "name" | "number" | "symbol" {
    this.peek();
    return this.tokenKind;
  }

  /** Where the next token starts. */
  start(): number {
    this.peek();
    return this.tokenStart;
  }

  take(): string {
    const token = this.peek();
    this.at = this.tokenEnd;
    return token;
  }

  accept(token: string): boolean {
    const found = this.peek() === token;
    if (found) this.take();
    return found;
  }

  expect(token: string, wanted = `"${token}"`): void {
    if (!this.accept(token)) this.unexpected(wanted);
  }

  name(wanted: string): string {
    return this.kind() === "name" ? this.take() : this.unexpected(wanted);
  }

  /** Parses one level further in, where line ends are tokens or mere space. */
  nested<Result>(parse: () => Result, lines = this.lines): Result {
    const outer = this.lines;
    checkNesting(++this.depth, this.locate(Math.max(0, this.at - 1), this.at));
    this.countLines(lines);
    const result = parse();
    this.countLines(outer);
    this.depth--;
    return result;
  }

  countLines(lines: boolean): void {
    if (lines !== this.lines) this.peekedFrom = -1;
    this.lines = lines;
  }

  /** From `start` to the end of what was taken. */
  span(start: number, end = this.at): Span {
    return this.locate(start, end);
  }

  fail(reason: string, start: number, end = this.at): never {
    throw new SyntaxFault(reason, this.locate(start, end));
  }

  /** Only a comment may hold bytes that are not UTF-8. */
  checkBytes(text: string, start: number): void {
    const stray = text.search(/\p{Cs}/u);
    if (stray >= 0) this.failAtInvisible(STRAY_BYTE, start + stray);
  }

  failAtInvisible(reason: string, at: number): never {
    throw new SyntaxFault(reason, this.locate(at, at + 1), true);
  }

  unexpected(wanted: string): never {
    const token = this.peek();
    this.checkBytes(token, this.tokenStart);
    if (token !== "\n" && isInvisible(token))
      this.failAtInvisible(`found ${nameOfInvisible(token)}; remove it, or type a space`, this.tokenStart);
    const found = token === END ? "the end of the text" : token === "\n" ? "the end of the line" : `"${clip(token)}"`;
    return this.fail(`expected ${wanted}, found ${found}`, this.tokenStart, this.tokenEnd);
  }

  match(pattern: RegExp, at = this.at): string | undefined {
    pattern.lastIndex = at;
    return pattern.test(this.text) ? this.text.slice(at, pattern.lastIndex) : undefined;
  }

  nameAt(at: number): string | undefined {
    const name = this.match(ASCII_NAME, at);
    const goesOn = this.text.charCodeAt(at + (name?.length ?? 0)) > 0x7f;
    return goesOn ? this.match(/[\p{ID_Start}_][\p{ID_Continue}-]{0,9999}/uy, at) : name;
  }

  private skipBlanks(at: number): number {
    const { text } = this;
    for (;;) {
      const character = text[at];
      const lineEnd = character === "\n" || (character === "\r" && text[at + 1] === "\n");
      if (character === " " || character === "\t" || (lineEnd && !this.lines)) at++;
      else if (character === "#" || (character === "/" && text[at + 1] === "/")) {
        const end = text.indexOf("\n", at);
        at = end < 0 ? text.length : end;
      } else if (character === "/" && text[at + 1] === "*") {
        const end = text.indexOf("*/", at + 2);
        at = end < 0 ? this.fail("this comment is never closed", at, at + 2) : end + 2;
      } else return at;
    }
  }
}
