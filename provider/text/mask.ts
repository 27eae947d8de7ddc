// Hides secrets in messages.
import { stripVTControlCharacters } from "node:util";

/** Hiding a shorter text would garble ordinary words, and show the secret by its gaps. */
const SHORTEST = 4;
const SHORTEST_ENCODED = 8;
const MARK = "[secret]";

/** Stands where a message leaves out a part of a text, and may follow a closing quote. */
const CUT = /['"]?…/g;

/**
 * A function that hides these texts: whole, line by line, in lower case, as a URL, a quoted string or Base64 spells them,
 * and where a message has cut them short.
 */
export function maskOf(secrets: Iterable<string>): (text: string) => string {
  const spellings = new Set([...secrets].flatMap(spellingsOf));
  if (!spellings.size) return (text) => text;
  // A text may be masked twice, and a secret may be a part of the mark.
  spellings.add(MARK);
  return (text) => {
    const masked = hide(text, spellings);
    // Colours can stand in the middle of a secret, as with `grep --color`, and nobody sees them.
    const seen = stripVTControlCharacters(masked);
    const maskedAsSeen = seen === masked ? seen : hide(seen, spellings);
    return maskedAsSeen === seen ? masked : maskedAsSeen;
  };
}

function spellingsOf(secret: string): string[] {
  const parts = [secret, ...secret.split(/[\r\n]/).map((line) => line.trim())];
  const spelled = parts
    .filter((part) => part.length >= SHORTEST)
    .flatMap((part) => [
      part,
      part.toLowerCase(),
      JSON.stringify(part).slice(1, -1),
      encodeURIComponent(Buffer.from(part).toString()),
    ]);
  return [...spelled, ...inBase64(Buffer.from(secret.trim()))];
}

/** Base64 takes bytes in threes. These are the letters that the bytes alone decide, for each place in a three. */
function inBase64(bytes: Buffer): string[] {
  const letters = [0, 1, 2].map((before) =>
    Buffer.concat([Buffer.alloc(before), bytes])
      .toString("base64")
      .slice(Math.ceil((before * 4) / 3), Math.floor(((before + bytes.length) * 4) / 3)),
  );
  // The `base64` command ends a line after 76 letters.
  return [...letters, ...(letters[0]!.match(/.{1,76}/g) ?? [])].filter(({ length }) => length >= SHORTEST_ENCODED);
}

type Range = [start: number, end: number];

/** What is left of a secret beside the cuts: its start before one, its end after one, or its middle between two. */
function cutPartsOf(secret: string, text: string, cuts: Range[]): Range[] {
  if (secret === MARK) return [];
  return cuts.flatMap(([start, end], index) => {
    const next = cuts[index + 1]?.[0];
    const head = longest(Math.min(secret.length, start), (size) =>
      text.startsWith(secret.slice(0, size), start - size),
    );
    const tail = longest(Math.min(secret.length, text.length - end), (size) =>
      text.startsWith(secret.slice(-size), end),
    );
    const middle = next !== undefined && secret.includes(text.slice(end, next)) ? next - end : 0;
    const parts: Range[] = [
      [start - head, start],
      [end, end + Math.max(tail, middle)],
    ];
    return parts.filter(([from, to]) => to - from >= SHORTEST);
  });
}

function longest(most: number, fits: (size: number) => boolean): number {
  let size = most;
  while (size > 0 && !fits(size)) size--;
  return size;
}

/** Secrets that overlap get one mark. Replacing one after another would leave the ends of the second. */
function hide(text: string, spellings: Set<string>): string {
  const found: Range[] = [];
  const cuts = [...text.matchAll(CUT)].map(({ 0: sign, index }): Range => [index, index + sign.length]);
  for (const spelling of spellings) {
    found.push(...cutPartsOf(spelling, text, cuts));
    for (let at = text.indexOf(spelling); at >= 0; at = text.indexOf(spelling, at + 1)) {
      found.push([at, at + spelling.length]);
    }
  }
  let [masked, done] = ["", 0];
  for (const [start, end] of found.sort(([a], [b]) => a - b)) {
    if (start >= done) masked += text.slice(done, start) + MARK;
    done = Math.max(done, end);
  }
  return masked + text.slice(done);
}
