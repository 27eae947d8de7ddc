// What a Go file imports and embeds. Build constraints are not read: a file counts for every platform and tag.
import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { bytesOf } from "../../../../text";
import { attempt, pathToRead, type Entry } from "../../../fs";

export interface GoSource {
  imports: string[];
  /** The patterns of its `//go:embed` lines. */
  embeds: string[];
  /** Its `#cgo` and `#include` lines, if it imports "C". */
  cgo: string[];
}

/** Imports come first in a file, and generated files run to megabytes. */
const HEAD_BYTES = 8192;
const head = Buffer.allocUnsafeSlow(HEAD_BYTES);

const TOKEN = /\/\/.*|\/\*[^]*?(?:\*\/|$)|"(?:\\.|[^"\\\n])*"?|`[^`]*`?|[^\s"`/();]+|[/()]/g;
const WORD = /"(?:\\.|[^"\\])*"|`[^`]*`|\S+/g;

export function readGoSource(file: Entry): GoSource {
  const path = pathToRead(file);
  const start = attempt(path, () => headOf(path)) ?? Buffer.alloc(0);
  const { imports, end } = importsIn(start.toString());
  const isEnough = end < start.toString().length && !imports.includes("embed") && !imports.includes("C");
  if (isEnough) return { imports, embeds: [], cgo: [] };
  return parseGoSource(attempt(path, () => readFileSync(bytesOf(path), "utf8")) ?? "");
}

export function parseGoSource(text: string): GoSource {
  const { imports } = importsIn(text);
  const linesOf = (needs: string, line: RegExp) =>
    imports.includes(needs) ? Array.from(text.matchAll(line), ([, rest]) => rest!) : [];
  return {
    imports,
    embeds: linesOf("embed", /^[ \t]*\/\/go:embed[ \t](.*)/gm).flatMap(goWordsIn),
    cgo: linesOf("C", /#[ \t]*(?:cgo|include)\b(.*)/g),
  };
}

/** The words of a line, where one may be in either kind of Go's quotes. */
export function goWordsIn(line: string): string[] {
  return (line.match(WORD) ?? []).map(unquoted);
}

/** `end` is past the first word that belongs to neither the package clause nor an import. */
function importsIn(text: string): { imports: string[]; end: number } {
  const imports: string[] = [];
  let expects: "keyword" | "name" | "path" | "paths" = "keyword";
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token.startsWith("//") || token.startsWith("/*")) continue;
    if (expects === "keyword") {
      if (token !== "package" && token !== "import") return { imports, end: index + token.length };
      expects = token === "package" ? "name" : "path";
    } else if (expects === "name" || token === ")") expects = "keyword";
    else if (token === "(") expects = "paths";
    else if (/^["`]/.test(token)) {
      imports.push(unquoted(token));
      if (expects === "path") expects = "keyword";
    }
  }
  return { imports, end: text.length };
}

function unquoted(word: string): string {
  if (!/^["`]/.test(word)) return word;
  const inner = word.slice(1, -1);
  if (word.startsWith("`")) return inner;
  return inner.replace(
    /\\(?:x(\w\w)|u(\w{4})|([0-7]{3})|(.))/g,
    (_, x?: string, u?: string, octal?: string, plain?: string) =>
      plain ?? String.fromCharCode(octal ? parseInt(octal, 8) : parseInt((x ?? u)!, 16)),
  );
}

function headOf(path: string): Buffer {
  const file = openSync(bytesOf(path), "r");
  try {
    return head.subarray(0, readSync(file, head));
  } finally {
    closeSync(file);
  }
}
