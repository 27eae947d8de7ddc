// Values with variables in them. BuildKit fills those in, as only it knows the base image's; we only take a value apart,
// to write it again in a form that cannot leave its place in the Dockerfile.
import { BakeError, type Span } from "../../../text";
import { MAX_VARIABLE_DEPTH } from "./limits";

/** Literal text and variables. */
export type Word = (string | WordVariable)[];

/** `${name}`, or `${name<modifier><operand>}`. The modifiers `/` and `//` have two operands. */
export interface WordVariable {
  name: string;
  modifier: string;
  operands: Word[];
}

/** A pattern and a replacement keep their backslashes, and a pattern doubles those that were quoted. */
type Place = "text" | "pattern" | "replacement";

const NAME = /\p{Nd}+|[@*#?\-$!]|[\p{L}\p{Nd}_]*/uy;
const MODIFIER = /:?[-+?]|[#%]|\/\/?|\}/y;

/** Reads a value as the Dockerfile lexer does. One with no `$` is kept exactly. */
export function parseWord(text: string, span: Span): Word {
  if (!text.includes("$")) return [text];
  let at = 0;

  function refuse(reason: string): never {
    throw new BakeError(`${reason}; in a value with a $, quotes and backslashes count as in a Dockerfile`, span);
  }

  function take(pattern: RegExp): string {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0] ?? "";
    at += found.length;
    return found;
  }

  function until(stop: string | undefined, place: Place, depth: number): Word {
    const word: Word = [];
    const kept = place === "text" ? "" : "\\";
    let quote: string | undefined;
    for (let char = text[at++]; quote || char !== stop; char = text[at++]) {
      if (char === undefined) refuse(quote ? `a ${quote} is not closed` : `a ${stop} is missing`);
      if (char === quote) quote = undefined;
      else if (quote === "'") append(word, char === "\\" && place === "pattern" ? "\\\\" : char);
      else if (!quote && (char === "'" || char === '"')) quote = char;
      else if (char === "$") append(word, variable(depth + 1));
      else if (char !== "\\") append(word, char);
      else append(word, kept + (quote ? take(/["$\\]/y) || "\\" : take(/[^]/y)));
    }
    return word;
  }

  function variable(depth: number): string | WordVariable {
    if (depth > MAX_VARIABLE_DEPTH) refuse(`variables nest deeper than the limit of ${MAX_VARIABLE_DEPTH}`);
    const braced = take(/\{/y);
    const name = take(NAME);
    if (!braced) return name ? { name, modifier: "", operands: [] } : "$";
    if (!name) refuse("a name must follow ${");
    const modifier = take(MODIFIER);
    if (!modifier) refuse(at < text.length ? `"${text.slice(at, at + 2)}" is no modifier` : "a } is missing");
    if (modifier === "}") return { name, modifier: "", operands: [] };
    const operands = modifier.startsWith("/")
      ? [until("/", "pattern", depth), until("}", "replacement", depth)]
      : [until("}", takesPattern(modifier) ? "pattern" : "text", depth)];
    return { name, modifier, operands };
  }

  return until(undefined, "text", 0);
}

function append(word: Word, part: string | WordVariable): void {
  const last = word.at(-1);
  if (typeof part === "string" && typeof last === "string") word[word.length - 1] = last + part;
  else word.push(part);
}

export function takesPattern(modifier: string): boolean {
  return /^[#%/]/.test(modifier);
}

/** The text of a word that has no variable. */
export function literalOf(word: Word): string | undefined {
  return word.every((part) => typeof part === "string") ? word.join("") : undefined;
}

export function variablesOf(word: Word): WordVariable[] {
  return word.flatMap((part) => (typeof part === "string" ? [] : [part, ...part.operands.flatMap(variablesOf)]));
}

/** Splits a command by the shell's quoting alone: `$`, `|` and `>` are plain, and `""` is an empty word. */
export function splitCommand(text: string, span: Span): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const char = text[at]!;
    const escapes = char === "\\" && quote !== "'" && (!quote || /["$\\\n]/.test(text[at + 1] ?? ""));
    if (escapes) word = text[++at] === "\n" ? word : (word ?? "") + (text[at] ?? "");
    else if (char === quote) quote = undefined;
    else if (!quote && (char === "'" || char === '"')) [quote, word] = [char, word ?? ""];
    else if (quote || !/[ \t\r\n]/.test(char)) word = (word ?? "") + char;
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  if (quote) throw new BakeError(`a ${quote} is not closed`, span);
  return word === undefined ? words : [...words, word];
}
