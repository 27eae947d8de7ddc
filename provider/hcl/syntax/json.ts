// JSON.parse would lose positions, repeated keys and the digits of long numbers.
import { isInvisible, nameOfInvisible, type Source } from "../../text";
import { CONSTANTS, numberLiteral } from "./expression";
import { Scanner } from "./scanner";
import type { Expression, Node } from "./tree";

const SPACE = /[ \t\r\n]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WORD = /true|false|null/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** Reads one value. `rest` is the text that follows it, from its first character that is no space. */
export function readJson(source: Source): { json: Expression; rest: string } {
  const scanner = new Scanner(source.text, (start, end) => ({ source, start, end }));
  const json = readValue(scanner);
  return { json, rest: source.text.slice(skipSpace(scanner)) };
}

function skipSpace(scanner: Scanner): number {
  return (scanner.at += scanner.match(SPACE)!.length);
}

function accept(scanner: Scanner, symbol: string): boolean {
  return scanner.text[skipSpace(scanner)] === symbol && ++scanner.at > 0;
}

function expected(scanner: Scanner, wanted: string): never {
  const found = scanner.match(/[^]/uy);
  if (found && isInvisible(found)) scanner.fail(`found ${nameOfInvisible(found)}; remove it`, scanner.at);
  if (scanner.match(/\/[/*]|#/y)) scanner.fail("JSON has no comments", scanner.at);
  return scanner.fail(`expected ${wanted}, found ${found ? JSON.stringify(found) : "the end of the text"}`, scanner.at);
}

function readValue(scanner: Scanner): Expression {
  const start = skipSpace(scanner);
  if (accept(scanner, '"')) return readString(scanner);
  if (accept(scanner, "["))
    return { kind: "tuple", items: readAll(scanner, "]", readValue), span: scanner.span(start) };
  if (accept(scanner, "{")) {
    return { kind: "object", json: true, entries: readAll(scanner, "}", readMember), span: scanner.span(start) };
  }
  const text = scanner.match(WORD) ?? scanner.match(NUMBER) ?? expected(scanner, "a JSON value");
  scanner.at += text.length;
  const value = CONSTANTS.get(text);
  return value ? { kind: "literal", value, span: scanner.span(start) } : numberLiteral(scanner, text, start);
}

function readAll<Item>(scanner: Scanner, closer: string, read: (scanner: Scanner) => Item): Item[] {
  return scanner.nested(() => {
    const items: Item[] = [];
    while (!accept(scanner, closer)) {
      if (items.length && !accept(scanner, ",")) expected(scanner, `"," or "${closer}"`);
      const comma = scanner.at - 1;
      if (accept(scanner, closer))
        scanner.fail("JSON allows no comma after the last entry; remove it", comma, comma + 1);
      items.push(read(scanner));
    }
    return items;
  });
}

function readMember(scanner: Scanner): Node<"object">["entries"][number] {
  const key = accept(scanner, '"') ? readString(scanner) : expected(scanner, "a key in double quotes");
  return { key, value: accept(scanner, ":") ? readValue(scanner) : expected(scanner, '":"') };
}

/** After the opening quote. */
function readString(scanner: Scanner): Expression {
  const { text } = scanner;
  const start = scanner.at - 1;
  while (text[scanner.at] !== '"') {
    if (!(text.charCodeAt(scanner.at) >= 0x20)) scanner.fail("this string is not closed, or holds a raw tab", start);
    const escape = text[scanner.at] === "\\";
    scanner.at += escape ? (scanner.match(ESCAPE) ?? scanner.fail("invalid escape sequence", scanner.at)).length : 1;
  }
  const written = text.slice(start, ++scanner.at);
  // Through UTF-8, half a surrogate pair becomes U+FFFD, as in Go.
  const decoded = written.includes("\\") ? Buffer.from(JSON.parse(written) as string).toString() : written.slice(1, -1);
  return { kind: "json-string", text: decoded, span: scanner.span(start) };
}
