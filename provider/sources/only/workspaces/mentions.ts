// Finds the paths that a script or a tool's settings name, whatever their language. Only what exists counts.
import { statOf } from "../../fs";
import { find, memoized, pathFrom, sourceAt, type Found, type Tree } from "./tree";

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

export const pathWordsOf = memoized((tree: Tree, file: string): string[] => {
  const entry = find(tree, file)?.entry;
  const [, size] = entry?.kind === "file" ? statOf(entry) : [0, Infinity];
  return size > MAX_BYTES ? [] : pathWordsIn(sourceAt(tree, file)!.text);
});

/** What the words lead to from a folder. `written` is the path before its links are followed. */
export function mentioned(tree: Tree, folder: string, words: string[]): (Found & { written: string })[] {
  return words.flatMap((word) => {
    const path = pathFrom(folder, word);
    if (!path) return [];
    // TypeScript imports `x.ts` as `x.js`.
    for (const written of [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, "ts")]) {
      const found = find(tree, written);
      if (found) return [{ ...found, written }];
    }
    return [];
  });
}

export function leadsUp(word: string): boolean {
  return /^(\.\/)?\.\.\//.test(word);
}
