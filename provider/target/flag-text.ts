// The small text formats of buildx's flags, as Go reads them.
import { BakeError, clip } from "../text";

/** One CSV record. Unlike in a CSV file, a line break is an ordinary character. */
export function splitCsv(text: string, separator: "," | ":" = ","): string[] {
  const line = text.replace(/\r?\n$/, "");
  if (line === "") throw new BakeError("the text is empty");
  if (!line.includes('"')) return line.split(separator);
  const ended = line + separator;
  const fields: string[] = [];
  for (let start = 0; start <= line.length;) {
    const quoted = line[start] === '"';
    const end = quoted ? closingQuote(line, start) + 1 : ended.indexOf(separator, start);
    const field = line.slice(start, end);
    if (quoted ? end === 0 || ended[end] !== separator : field.includes('"')) {
      throw new BakeError(`"${clip(text)}" has a stray quote; quote a whole field, and double each quote inside it`);
    }
    fields.push(quoted ? field.slice(1, -1).replaceAll('""', '"') : field);
    start = end + 1;
  }
  return fields;
}

function closingQuote(line: string, opening: number): number {
  let at = line.indexOf('"', opening + 1);
  while (at >= 0 && line[at + 1] === '"') at = line.indexOf('"', at + 2);
  return at;
}

/** The text before and after the first separator. */
export function cut(text: string, separator: string): [before: string, after?: string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + separator.length)];
}

/** `key=value,key=value`. */
export function splitPairs(text: string): [key: string, value: string][] {
  return splitCsv(text).map((field) => {
    const [key, value] = cut(field, "=");
    if (value === undefined) throw new BakeError(`"${clip(field)}" is not KEY=VALUE`);
    return [key, value];
  });
}

export function tryParseBool(text: string | undefined): boolean | undefined {
  if (/^(?:1|t|T|true|True|TRUE)$/.test(text ?? "")) return true;
  return /^(?:0|f|F|false|False|FALSE)$/.test(text ?? "") ? false : undefined;
}

export function parseBool(text: string): boolean {
  const value = tryParseBool(text);
  if (value === undefined) throw new BakeError(`"${clip(text)}" is not a bool; write true or false`);
  return value;
}

/** A whole number of 64 bits. */
export function parseInteger(text: string): number {
  if (/^[+-]?\d{1,40}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)) return Number(text);
  throw new BakeError(`"${clip(text)}" is not a whole number`);
}

/** A finite float, in decimal or in hexadecimal with an exponent. An underscore may stand between digits. */
export function tryParseFloat(written: string): number | undefined {
  const text = written.replace(/^[+-]?0x/i.test(written) ? /(?<=[\da-fx])_(?=[\da-f])/gi : /(?<=\d)_(?=\d)/g, "");
  const [, sign, whole, fraction = "", power] = /^([+-]?)0x([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)$/i.exec(text) ?? [];
  let value = NaN;
  if (power) value = parseInt(`${sign}${whole}${fraction}`, 16) * 2 ** (Number(power) - 4 * fraction.length);
  else if (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text)) value = Number(text);
  return Number.isFinite(value) ? value : undefined;
}
