// The patterns of `${NAME#pattern}`, `${NAME%pattern}` and `${NAME/pattern/text}`: `*`, `?` and plain text.
// They are matched piece by piece, because a regular expression with many stars can take exponential time.
import { BakeError, clip } from "../text";

/** The characters between two stars. `undefined` stands for `?`. */
type Piece = (string | undefined)[];

/** The limit for a value, a pattern or a replacement. No path is longer. */
const MAX_LENGTH = 4096;

export function trimPattern(value: string, pattern: string, how: { fromEnd: boolean; longest: boolean }): string {
  const turn = <T>(list: T[]) => (how.fromEnd ? list.toReversed() : list);
  const pieces = turn(piecesOf(pattern, value)).map(turn);
  const chars = turn([...value]);
  const end = fits(pieces[0]!, chars, 0) ? endOfMatch(pieces, chars, 0, how.longest) : -1;
  return end < 0 ? value : turn(chars.slice(end)).join("");
}

export function replacePattern(value: string, pattern: string, replacement: string, all: boolean): string {
  // Go would read it as a reference to a group.
  if (all && replacement.includes("$")) throw new BakeError(`a "$" in the replacement ${clip(replacement)}`);
  if (replacement.length > MAX_LENGTH) throw tooLong(pattern);
  const pieces = piecesOf(pattern, value);
  const chars = [...value];
  if (pattern === "") return all ? ["", ...chars, ""].join(replacement) : replacement + value;

  let text = "";
  let at = 0;
  do {
    const start = find(pieces[0]!, chars, at);
    const end = start < 0 ? -1 : endOfMatch(pieces, chars, start, true);
    if (end < 0) break;
    text += chars.slice(at, start).join("") + replacement;
    at = end;
  } while (all && at < chars.length);
  return text + chars.slice(at).join("");
}

function piecesOf(pattern: string, value: string): Piece[] {
  if (Math.max(value.length, pattern.length) > MAX_LENGTH) throw tooLong(pattern);
  if (value.includes("\n")) throw new BakeError(`the pattern ${clip(pattern)} is applied to several lines`);
  const pieces: Piece[] = [[]];
  for (const [token] of pattern.matchAll(/\\?[^]/gu)) {
    if (token === "*") pieces.push([]);
    else if (token === "?") pieces.at(-1)!.push(undefined);
    else if (!token.startsWith("\\")) pieces.at(-1)!.push(token);
    else if (/^\\[*?\\}/]$/.test(token)) pieces.at(-1)!.push(token[1]);
    else throw new BakeError(`the pattern ${clip(pattern)} has an escape that means nothing`);
  }
  return pieces;
}

/** Where the match ends whose first piece lies at `start`, or -1. */
function endOfMatch(pieces: Piece[], chars: string[], start: number, longest: boolean): number {
  let end = start + pieces[0]!.length;
  for (let i = 1; i < pieces.length; i++) {
    const piece = pieces[i]!;
    const at = longest && i === pieces.length - 1 ? findLast(piece, chars, end) : find(piece, chars, end);
    if (at < 0) return -1;
    end = at + piece.length;
  }
  return end;
}

function find(piece: Piece, chars: string[], from: number): number {
  for (let at = from; at <= chars.length; at++) if (fits(piece, chars, at)) return at;
  return -1;
}

function findLast(piece: Piece, chars: string[], from: number): number {
  for (let at = chars.length; at >= from; at--) if (fits(piece, chars, at)) return at;
  return -1;
}

function fits(piece: Piece, chars: string[], at: number): boolean {
  return at + piece.length <= chars.length && piece.every((char, i) => char === undefined || char === chars[at + i]);
}

function tooLong(pattern: string): BakeError {
  return new BakeError(
    `the pattern ${clip(pattern)} works on a text longer than the limit of ${MAX_LENGTH} characters`,
  );
}
