// The patterns that select targets: those of Go's `path.Match`, except that `*` and `?` match a slash too.
import { BakeError, clip } from "./error";

type Token = "*" | ((character: string) => boolean);

const MEMBER = String.raw`(?:\\.|[^\\\]-])`;
const TOKEN = new RegExp(String.raw`\[(\^|(?!\^))((?:${MEMBER}(?:-${MEMBER})?)+)\]|\\(.)|([^\\[])`, "gsuy");
const RANGE = /\\?(.)(?:-\\?(.))?/gsu;

export function isWildcard(name: string): boolean {
  return /[*?[\]]/.test(name);
}

export function matcherOf(pattern: string): (name: string) => boolean {
  const found = [...pattern.matchAll(TOKEN)];
  if (found.map(([text]) => text).join("") !== pattern)
    throw new BakeError(`"${clip(pattern)}" is a malformed pattern`);
  const tokens = found.map(([, negated, members, escaped, plain]): Token => {
    if (plain === "*") return "*";
    if (members === undefined) return (character) => plain === "?" || character === (escaped ?? plain);
    const ranges = [...members.matchAll(RANGE)];
    return (character) => ranges.some(([, low, high = low]) => low! <= character && character <= high!) === !negated;
  });
  return (name) => matches(tokens, [...name]);
}

/** Only the latest star ever needs to take more, so no pattern takes exponential time, as a RegExp might. */
function matches(tokens: Token[], name: string[]): boolean {
  let next = 0;
  let star: { next: number; at: number } | undefined;
  for (let at = 0; at < name.length;) {
    const token = tokens[next++];
    if (token === "*") star = { next, at };
    else if (token?.(name[at]!)) at++;
    else if (star) [next, at] = [star.next, ++star.at];
    else return false;
  }
  return tokens.slice(next).every((token) => token === "*");
}
