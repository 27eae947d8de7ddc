// BuildKit's two kinds of path pattern: the wildcards of a source, and the patterns of an ignore file.
import { BakeError, clip } from "../../text";

export interface Pattern {
  matches(path: string): boolean;
  /** False only if nothing inside this folder can match. */
  reaches(folder: string): boolean;
}

/** One element of a pattern, as part of a regular expression. */
interface Token {
  source: string;
  /** It can match text of any length. */
  repeats?: boolean;
  /** It can match a slash, or we cannot tell what it does. */
  spans?: boolean;
  /** It means what Go's regular expressions make of it, which JavaScript's may not. */
  foreign?: boolean;
}

/** With more stars than this, backtracking can take too long. */
const MAX_NATIVE_REPEATS = 3;

export function hasWildcard(path: string): boolean {
  return /[*?[]/.test(path.replace(/\\[^]/g, ""));
}

/** Go's `filepath.Match`. A malformed pattern matches nothing. */
export function wildcardPattern(text: string): Pattern {
  const tokens = [...text.matchAll(/\*+|\[\^?(?:\\[^]|[^\]\\])*\]?|\\?[^]/gu)].map(([token]): Token | undefined => {
    if (token[0] === "*") return { source: "[^/]*", repeats: true };
    if (token === "?") return { source: "[^/]" };
    if (token[0] === "[") return wildcardClass(token);
    return token === "\\" ? undefined : plain(token.replace(/^\\/, ""));
  });
  return tokens.every((token) => token !== undefined)
    ? compile(tokens, text)
    : { matches: () => false, reaches: () => false };
}

function wildcardClass(token: string): Token | undefined {
  const negated = token[1] === "^";
  let body = token.slice(negated ? 2 : 1);
  let ranges = "";
  do {
    const range = /^(\\[^]|[^\\\]-])(?:-(\\[^]|[^\\\]-]))?/u.exec(body);
    if (!range) return undefined;
    const [low, high] = [range[1]!, range[2] ?? range[1]!].map((end) => end.replace(/^\\/, "")) as [string, string];
    if (low.codePointAt(0)! <= high.codePointAt(0)!)
      ranges += [low, high].map((end) => end.replace(/[\\\][^-]/, "\\$&")).join("-");
    body = body.slice(range[0].length);
  } while (body !== "]");
  if (!ranges) return negated ? { source: "[\\s\\S]", spans: true } : undefined;
  return classOf(`[${negated ? "^" : ""}${ranges}]`);
}

/** A cleaned pattern of an ignore file, `--exclude` or `--parents`. Throws a BakeError if it is malformed. */
export function ignorePattern(text: string): Pattern {
  const tokens = [...text.matchAll(/\*\*\/?|\[\^?[^\]\\[*?]+\]|\\?[^]/gu)].map(({ 0: token, index }): Token => {
    if (token.startsWith("**")) {
      return { source: index + token.length === text.length ? "[^\\n]*" : "(?:[^\\n]*/)?", repeats: true, spans: true };
    }
    if (token === "*") return { source: "[^/]*", repeats: true };
    if (token === "?") return { source: "[^/]" };
    if (token.length > 2 && token[0] === "[" && token !== "[^]")
      return classOf(token.replace(/[.+()|{}$]/g, "\\$&"), text);
    if (/^\\[!-/:-@[-`{-~ ]$/.test(token)) return plain(token[1]!);
    return /^[[\]^\\]/.test(token) ? { source: token, spans: true, foreign: true } : plain(token);
  });

  // With no other wildcard, `**` at one end is a plain test of the other, which need not stop at a slash.
  const isPlain = (part: string) => !/[*?[\]\\]/.test(part);
  if (isPlain(text)) return { matches: (path) => path === text, reaches: (folder) => text.startsWith(`${folder}/`) };
  const [head, tail] = [text.slice(0, -2), text.slice(2)];
  if (text.startsWith("**") && isPlain(tail)) {
    return { matches: (path) => path.endsWith(tail) || `/${path}` === tail, reaches: () => true };
  }
  if (text.endsWith("**") && isPlain(head)) {
    return {
      matches: (path) => path.startsWith(head),
      reaches: (folder) => folder.startsWith(head) || head.startsWith(`${folder}/`),
    };
  }
  return compile(tokens, text);
}

function plain(char: string): Token {
  return { source: char.replace(/[\\^$.*+?()[\]{}|]/, "\\$&") };
}

/** A class matches a slash like any other character. */
function classOf(source: string, text = source): Token {
  return { source, spans: expression([{ source }], text)("/") };
}

function compile(tokens: Token[], text: string): Pattern {
  const matches = expression(tokens, text);
  const end = tokens.findIndex(({ spans }) => spans);
  const levels: Token[][] = [[]];
  for (const token of end < 0 ? tokens : tokens.slice(0, end)) {
    if (token.source === "/") levels.push([]);
    else levels.at(-1)!.push(token);
  }
  const folders = levels.slice(0, -1).map((level) => expression(level, text));
  const reaches = (folder: string) => folder.split("/").every((name, depth) => folders[depth]?.(name) ?? end >= 0);
  return { matches, reaches };
}

function expression(tokens: Token[], text: string): (path: string) => boolean {
  const source = `^${tokens.map((token) => token.source).join("")}$`;
  try {
    if (
      tokens.filter(({ repeats }) => repeats).length <= MAX_NATIVE_REPEATS &&
      !tokens.some(({ foreign }) => foreign)
    ) {
      const native = new RegExp(source, "u");
      native.test("");
      return (path) => native.test(path);
    }
    const linear = (require("re2js") as typeof import("re2js")).RE2JS.compile(source);
    return (path) => linear.matcher(path).find();
  } catch {
    throw new BakeError(`${JSON.stringify(clip(text))} is not a valid pattern`);
  }
}
