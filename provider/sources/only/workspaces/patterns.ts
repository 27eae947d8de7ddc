// Writes a set of paths as few `.dockerignore` patterns.
import { posix } from "node:path";
import { entriesIn, find, parentOf, pathIn, upwardsFrom, type Tree } from "./tree";

/** No pattern has a `!`, so the lists of several packages can follow one another. */
export function patternsFor(tree: Tree, paths: Pick<Map<string, unknown>, "has" | "keys">): string[] {
  if (paths.has("")) return ["**"];
  const outermost = [...paths.keys()].filter(
    (path) => !upwardsFrom(parentOf(path)).some((folder) => paths.has(folder)),
  );
  const isAllowed = (path: string) => paths.has(path) || paths.has(parentOf(path));

  // Matching costs paths times patterns, so one wildcard replaces many patterns where it matches no other file.
  const patterns = new Set<string>();
  const fits = new Map<string, boolean>();
  for (const path of outermost.sort()) {
    const wildcard = wildcardsFor(tree, path).find(({ pattern, matches }) => {
      if (!fits.has(pattern)) {
        const matched = matches();
        fits.set(pattern, matched.length > 2 && matched.every(isAllowed));
      }
      return fits.get(pattern);
    });
    patterns.add(wildcard?.pattern ?? escaped(path));
  }
  return [...patterns];
}

/** The same name in each sibling folder, and the same extension in the same folder. */
function wildcardsFor(tree: Tree, path: string): { pattern: string; matches(): string[] }[] {
  const [folder, name, extension] = [parentOf(path), posix.basename(path), posix.extname(path)];
  const inside = (parent: string) => entriesIn(tree, parent).map((entry) => pathIn(parent, entry.name));
  const inSiblings = {
    pattern: pathIn(escaped(parentOf(folder)), `*/${escaped(name)}`),
    matches: () =>
      inside(parentOf(folder))
        .map((sibling) => pathIn(sibling, name))
        .filter((other) => find(tree, other)),
  };
  const byExtension = {
    pattern: pathIn(escaped(folder), `*${escaped(extension)}`),
    matches: () => inside(folder).filter((other) => other.endsWith(extension)),
  };
  return extension === ".go" ? [byExtension] : folder && extension ? [inSiblings] : [];
}

/** Space at either end of a pattern is trimmed, and no pattern holds a line break, so `?` stands for those. */
function escaped(path: string): string {
  return path.replace(/[\\*?[\]^]|^[!#]/g, "\\$&").replace(/^\s|\s$|[\r\n]/g, "?");
}
