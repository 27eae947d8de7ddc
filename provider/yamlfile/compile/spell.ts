// How text is written in a Dockerfile so that it stays text.
import { RESERVED, takesPattern, type Word } from "../../definition/yamlfile/syntax";

export const NEWLINE = `${RESERVED}NEWLINE`;
const RETURN = `${RESERVED}RETURN`;
export const EQUALS = `${RESERVED}EQUALS`;
const NEVER_SET = `${RESERVED}NEVER_SET`;

/** The characters that no Dockerfile can spell in a value, by the build arg that carries each. */
export const CARRIED = new Map([
  [NEWLINE, "\n"],
  [RETURN, "\r"],
]);

/** BuildKit reads lines of up to 64 KiB, and a character takes up to three bytes. */
const FOLD_AT = 8000;

/** Declares a variable of the compiler's before the instruction that uses it. */
export type Declare = (name: string) => void;

export function needsNoQuotes(text: string): boolean {
  return /^[\w./][\w./:@+-]*$/.test(text);
}

/** A value of ENV, ARG, LABEL or WORKDIR. The outer quotes keep it one word, and no quote inside is left bare. */
export function spellWord(word: Word, declare: Declare): string {
  const [only] = word;
  if (word.length === 1 && typeof only === "string" && needsNoQuotes(only)) return only;
  return `"${spellParts(word, (text) => escape(text, /["$\\]/g, declare), declare)}"`;
}

/** A line is cut at its first `=` before quotes are read, so one in a key has to come from a variable. */
export function spellKey(key: string, declare: Declare): string {
  const equals = { name: EQUALS, modifier: "", operands: [] };
  if (key.includes("=")) declare(EQUALS);
  const word = key.split("=").flatMap((text, index) => (index ? [equals, text] : [text]));
  return spellWord(word, declare);
}

function spellParts(word: Word, spellText: (text: string) => string, declare: Declare): string {
  const inOperand = (text: string) => escape(text, /["$\\'}]/g, declare);
  // A pattern keeps its backslashes, so they escape nothing there. The default of a variable that is never set can.
  const inPattern = (text: string) =>
    /["$'}/\\\r\n]/.test(text.replace(/\\[^\r\n]/g, "")) ? `\${${NEVER_SET}-${inOperand(text)}}` : text;
  const spelt = word.map((part) => {
    if (typeof part === "string") return spellText(part);
    const spellOperand = takesPattern(part.modifier) ? inPattern : inOperand;
    const operands = part.operands.map((operand) => spellParts(operand, spellOperand, declare));
    return `\${${part.name}${part.modifier}${operands.join("/")}}`;
  });
  return spelt.join("");
}

function escape(text: string, special: RegExp, declare: Declare): string {
  let escaped = text.replace(special, "\\$&");
  for (const [name, character] of CARRIED) {
    if (!escaped.includes(character)) continue;
    declare(name);
    escaped = escaped.replaceAll(character, () => `\${${name}}`);
  }
  return escaped;
}

/** The JSON form of RUN and ENTRYPOINT, which is never expanded. Each line of a command gets a line of its own. */
export function spellArguments(argv: string[]): string {
  const spell = (text: string) => {
    const lines = text.split(/(?<=\n)/).map((line) => JSON.stringify(line).slice(1, -1));
    // A line that starts with `#` would be dropped as a comment.
    return `"${lines.map((line, index) => (index ? line.replace(/^([\s\x85]*)#/, "$1\\u0023") : line)).join("\\\n")}"`;
  };
  return `[${argv.map(spell).join(", ")}]`;
}

/** The JSON form of COPY, whose words are unquoted and expanded after all. */
export function spellPaths(...paths: string[]): string {
  return `[${paths.map((path) => JSON.stringify(path.replace(/["$\\'<\ufeff]/g, "\\$&"))).join(", ")}]`;
}

/** A source of COPY that matches this path alone. */
export function withoutWildcards(path: string): string {
  return path.replace(/[[*?\\]/g, (character) => (character === "\\" ? "[\\\\]" : `[${character}]`));
}

/** Continues long lines. A cut after a backslash would be no cut, and one before a blank or `#` could lose a line. */
export function fold(instruction: string): string {
  const cut = new RegExp(`(?<=[^\\\\\\n])(?=[^\\s\\x85#\\\\\\udc00-\\udfff])`, "g");
  const lines = instruction.split("\n").flatMap((line) => {
    const pieces: string[] = [];
    let start = 0;
    for (cut.lastIndex = FOLD_AT; cut.test(line); cut.lastIndex = start + FOLD_AT) {
      pieces.push(`${line.slice(start, cut.lastIndex)}\\`);
      start = cut.lastIndex;
    }
    return [...pieces, line.slice(start)];
  });
  return lines.join("\n");
}
