// Finds every word of a text that is a path, with no regard to where it stands.
import { BakeError } from "../../../../text";
import { statOf } from "../../../fs";
import { find, memoized, pathFrom, sourceAt, type Found, type Tree } from "../tree";

const WORD = /[^\s"'`()<>|&;:,=#!]+/g;

/** A larger file is taken to be generated, and is not searched for paths. */
const MAX_BYTES = 256 * 1024;

/** What `import` and `extends` may leave out. */
const ENDINGS = ["", ".js", ".cjs", ".mjs", ".ts", ".json"];

export function wordsIn(text: string): string[] {
  return text.match(WORD) ?? [];
}

/** The words of a text that have a slash, each cut before its first wildcard or variable. */
export function pathWordsIn(text: string): string[] {
  const words = wordsIn(text).filter((word) => word.includes("/"));
  // A variable in front, as in `$(dirname $0)/../x` and `-I${SRCDIR}/../x`, mostly stands for the file's own folder.
  const paths = words.map((word) =>
    word.replace(/^[^/]*\$[^/]*\/|^\/(?=\.\.\/)|^-[IL]/, "").replace(/[^/]*[*?{$].*/, ""),
  );
  return [...new Set(paths)].filter(Boolean);
}

export const pathWordsOf = memoized((tree: Tree, file: string): string[] => pathWordsIn(handWrittenText(tree, file)));

/** Empty for a large file, and for one that may not be read: if the build reads that one, the scan reports it. */
export function handWrittenText(tree: Tree, file: string): string {
  const entry = find(tree, file)?.entry;
  try {
    return entry?.kind === "file" && statOf(entry)[1] <= MAX_BYTES ? sourceAt(tree, file)!.text : "";
  } catch (error) {
    if (error instanceof BakeError) return "";
    throw error;
  }
}

/** What the words lead to from a folder. `written` is the path before its links are followed. */
export function mentioned(tree: Tree, folder: string, words: string[]): (Found & { word: string; written: string })[] {
  return words.flatMap((word) => {
    const path = pathFrom(folder, word);
    return path ? withEnding(tree, path).map((written) => ({ ...find(tree, written)!, word, written })) : [];
  });
}

/** The path itself if it exists, or else the file that an import of it means, or nothing. */
export function withEnding(tree: Tree, path: string): string[] {
  // TypeScript imports `x.ts` as `x.js`.
  const candidates = [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, "ts")];
  const found = candidates.find((candidate) => find(tree, candidate));
  return found === undefined ? [] : [found];
}

export function leadsUp(word: string): boolean {
  return /^(\.\/)?\.\.\//.test(word);
}
