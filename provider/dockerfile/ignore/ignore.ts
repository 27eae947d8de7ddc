// A list of patterns, some with `!`, applied on the way down a tree as BuildKit applies it.
import { BakeError, cleanPath, hasStrayBytes, savingFaultOf, trimSpace, type Source } from "../../text";
import { ignorePattern, type Pattern } from "./pattern";

export type Filter = (Pattern & { negated: boolean; text: string; isStub?: boolean })[];

/** Whether a filter matches a path, and by which patterns. */
export interface Verdict {
  matched: boolean;
  /** The patterns that matched the path or a folder above it, by their index, in order. */
  hits: readonly number[];
}

export const AT_ROOT: Verdict = { matched: false, hits: [] };
const MAX_PATTERNS = 10_000;
export const MAX_PATTERN_LENGTH = 1024;

/** Throws a BakeError for a malformed pattern. */
export function filterOf(patterns: string[]): Filter {
  return patterns
    .map(trimSpace)
    .filter(Boolean)
    .map(cleanPath)
    .map((text) => {
      if (text.length > MAX_PATTERN_LENGTH)
        throw new BakeError(`a pattern is longer than the limit of ${MAX_PATTERN_LENGTH} characters`);
      if (text === "!") throw new BakeError('"!" needs a pattern');
      const negated = text.startsWith("!");
      const pattern = text.slice(Number(negated));
      return { ...ignorePattern(pattern), negated, text: pattern };
    });
}

/** An ignore file with a malformed pattern ignores nothing, and `notes` says why. */
export function readIgnoreFile({ name, text }: Source): { filter: Filter; notes: string[] } {
  const filter: Filter = [];
  const fault = savingFaultOf(text);
  const notes = fault ? [`${name}:1: ${fault}`] : [];
  for (const [index, line] of text
    .replace(/^\ufeff/, "")
    .split("\n")
    .entries()) {
    const trimmed = trimSpace(line);
    if (line.startsWith("#") || !trimmed) continue;
    if (notes.length === 0 && hasStrayBytes(line))
      notes.push(`${name}:${index + 1}: this pattern is not UTF-8, so it misses names that are`);
    const mark = trimmed.startsWith("!") ? "!" : "";
    const written = trimSpace(trimmed.slice(mark.length));
    const pattern = written && cleanPath(written).replace(/^\/(?!$)/, "");
    try {
      if (filter.length === MAX_PATTERNS) throw new BakeError(`more patterns than the limit of ${MAX_PATTERNS}`);
      // The patterns are matched on the client, where a backslash may be the separator.
      filter.push(...filterOf([mark + (process.platform === "win32" ? pattern.replaceAll("\\", "/") : pattern)]));
    } catch (error) {
      if (!(error instanceof BakeError)) throw error;
      return {
        filter: [],
        notes: [...notes, `${name}:${index + 1}: ${error.reason}, so every file is treated as a source`],
      };
    }
  }
  return { filter, notes };
}

/**
 * The last pattern that matches the path, or that matched a folder above it, decides. A pattern that could not change
 * the outcome for a folder is never tried on it, and so does not pass to its files: `d`, `!d/x`, `d` keeps `d/x`.
 */
export function judge(filter: Filter, path: string, folder: Verdict): Verdict {
  if (filter.length === 0) return folder;
  let matched = false;
  let inherited = 0;
  let hits: number[] | undefined;
  for (let index = 0; index < filter.length; index++) {
    const pattern = filter[index]!;
    if (folder.hits[inherited] === index) inherited++;
    else if (pattern.negated === matched && pattern.matches(path)) hits ??= folder.hits.slice(0, inherited);
    else continue;
    hits?.push(index);
    matched = !pattern.negated;
  }
  return hits ? { matched, hits } : folder;
}

/** Whether anything inside a folder can get the other verdict than the folder. */
export function mayDiffer(filter: Filter, folder: string, { matched, hits }: Verdict): boolean {
  const decider = hits.at(-1) ?? -1;
  return filter.some((pattern, index) => index > decider && pattern.negated === matched && pattern.reaches(folder));
}

/** The index of the last pattern that matches the path, or else `above`, which is that of its folder. */
export function lastMatch(filter: Filter, path: string, above: number): number {
  let index = filter.length - 1;
  while (index > above && !filter[index]!.matches(path)) index--;
  return index;
}

/** Whether a pattern follows a `!`, and so may ignore again the folder of a file that the `!` brings back. */
export function mayIgnoreAgain(filter: Filter): boolean {
  return filter.some(({ negated }, index) => !negated && filter[index - 1]?.negated);
}

// While no `!` has a wildcard but at its end, BuildKit enters an ignored folder only on its way to the plain part of one.
// That loses files only for an ending of `/*/**`. So this gives the plain parts if there is such a `!`, and else nothing.
export function enteredFolders(filter: Filter): string[] | undefined {
  const exceptions = filter.filter(({ negated }) => negated).map(({ text }) => text);
  const goals = exceptions.map((text) => text.replace(/\/\*\*$/, "").replace(/\/\*$/, ""));
  const losesFiles = exceptions.some((text) => text.endsWith("/*/**"));
  return losesFiles && !goals.some((goal) => /[*[\]?^\\]/.test(goal)) ? goals : undefined;
}
