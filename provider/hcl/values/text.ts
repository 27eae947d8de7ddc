// Go's view of text, where JavaScript's differs.
import { spend } from "../limits";

/** Unlike `\s`, with U+0085 and without U+FEFF. */
const isSpace = (character: string): boolean => /[^\S\ufeff]|\x85/.test(character);

export function trimStart(text: string, unwanted = isSpace): string {
  let start = 0;
  for (const character of text) {
    if (!unwanted(character)) break;
    start += character.length;
  }
  spend(start);
  return text.slice(start);
}

export function trimEnd(text: string, unwanted = isSpace): string {
  let end = text.length;
  while (end > 0) {
    const width = (text.codePointAt(end - 2) ?? 0) > 0xffff ? 2 : 1;
    if (!unwanted(text.slice(end - width, end))) break;
    end -= width;
  }
  spend(text.length - end);
  return text.slice(0, end);
}

export const trim = (text: string, unwanted = isSpace): string => trimEnd(trimStart(text, unwanted), unwanted);

let segmenter: Intl.Segmenter | undefined;
const WINDOW = 256;

/** What a reader takes for one character each. In ASCII that is the text itself. */
export function graphemes(text: string): string | string[] {
  if (!/[\r\u0080-\uffff]/.test(text)) return text;
  segmenter ??= new Intl.Segmenter("en");
  const clusters: string[] = [];
  // The segmenter copies its whole input for each cluster, so it gets a window at a time. A window's last two
  // clusters may be cut short, and are read again.
  for (let at = 0, width = WINDOW; at < text.length;) {
    const found = Array.from(segmenter.segment(text.slice(at, at + width)), ({ segment }) => segment);
    spend(Math.min(width, text.length - at) + found.length * (20 + (width >> 6)));
    const whole = at + width >= text.length ? found : found.slice(0, -2);
    // Unicode 15.1 joined Indic consonants across a virama; cty follows 15.0.
    for (const cluster of whole) {
      const indic = /^[\u0900-\u0d7f]/.test(cluster) && !cluster.startsWith("\u0d4e");
      for (const part of indic ? cluster.split(/(?=\p{Lo})/u) : [cluster]) clusters.push(part);
      at += cluster.length;
    }
    width = whole.length ? WINDOW : width * 2;
  }
  return clusters;
}

export function joined(clusters: string | string[]): string {
  return typeof clusters === "string" ? clusters : clusters.join("");
}
