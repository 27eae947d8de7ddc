// The ways in which an instruction is cut into words. BuildKit has one for each purpose, and they differ.
import { BakeError, isSpace, trimEnd, trimSpace, trimStart } from "../text";
import { expandWord } from "./expand";

export interface Flag {
  name: string;
  value?: string;
}

export interface Heredoc {
  terminator: string;
  /** `<<-`: tabs may come before the terminator. */
  indented: boolean;
}

const BLANKS = /[\t\v\f\r ]+/;

/** The first word, and all after it. */
export function splitFirst(text: string): [string, string] {
  const gap = BLANKS.exec(text);
  return gap ? [text.slice(0, gap.index), text.slice(gap.index + gap[0].length)] : [text, ""];
}

/** Quotes mean nothing here, so `COPY "a b" /` has two sources. */
export function splitAtBlanks(text: string): string[] {
  return text ? text.split(BLANKS) : [];
}

/** The strings of the JSON form, if the text is in it. */
export function jsonWords(text: string): string[] | undefined {
  if (!text.startsWith("[")) return undefined;
  let list: unknown[];
  try {
    list = JSON.parse(text) as unknown[];
  } catch {
    return undefined;
  }
  if (list.every((word) => typeof word === "string")) return list;
  throw new BakeError("the JSON form takes only strings");
}

/** Takes the leading `--name=value` words off, without their quotes and escapes. */
export function splitFlags(text: string, escape: string): { flags: Flag[]; rest: string } {
  const flags: Flag[] = [];
  let at = 0;
  while (text.startsWith("--", at)) {
    let word = "";
    let quote: string | undefined;
    for (; at < text.length && (quote || !/[\t-\r ]/.test(text[at]!)); at++) {
      const char = text[at]!;
      if (char === escape) word += text[++at] ?? "";
      else if (char === quote) quote = undefined;
      else if (!quote && (char === '"' || char === "'")) quote = char;
      else word += char;
    }
    while (isSpace(text[at])) at++;
    if (word === "--") break;
    // BuildKit reads flags byte by byte, and takes these two for spaces even inside a letter such as "à".
    if (Buffer.from(word).some((byte) => byte === 0x85 || byte === 0xa0)) {
      throw new BakeError("BuildKit splits a flag in the middle of a character");
    }
    const equals = word.indexOf("=");
    flags.push(equals < 0 ? { name: word.slice(2) } : { name: word.slice(2, equals), value: word.slice(equals + 1) });
  }
  return { flags, rest: trimSpace(text.slice(at)) };
}

/** Splits at spaces outside quotes, and keeps quotes and escapes. With `heredocs`, `<< NAME` is one word. */
export function splitQuoted(text: string, escape: string, heredocs = false): string[] {
  const words: string[] = [];
  let start = 0;
  let quote: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const char = text[at]!;
    if (char === escape && quote !== "'") at++;
    else if (quote) quote = char === quote ? undefined : quote;
    else if (char === '"' || char === "'") quote = char;
    else if (heredocs && text.startsWith("<<", at)) for (at++; /[\t\r ]/.test(text[at + 1] ?? "");) at++;
    else if (isSpace(char)) {
      words.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...words, text.slice(start)].filter(Boolean);
}

/** The heredoc that this word opens, if it opens one. */
export function heredocOf(word: string): Heredoc | undefined {
  const opening = /^\d*<<(-?)/.exec(word);
  const name = opening && trimStart(word.slice(opening[0].length));
  if (!name || name.includes("<")) return undefined;
  return { terminator: expandWord(name, (variable) => `$${variable}`), indented: opening[1] === "-" };
}

export function withoutLineEnd(line: string): string {
  return trimEnd(line, (char) => char === "\r" || char === "\n");
}

/** The fields of a `--mount`, which is one line of CSV. */
export function splitFields(text: string): string[] {
  const fields = [""];
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const char = text[at]!;
    if (char === "," && !quoted) fields.push("");
    else if (char !== '"') fields[fields.length - 1] += char;
    else if (quoted && text[at + 1] === '"') fields[fields.length - 1] += text[++at]!;
    else quoted = !quoted;
  }
  return fields;
}
