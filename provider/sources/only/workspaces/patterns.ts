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
  const [folder, extension] = [parentOf(path), posix.extname(path)];
  const inside = (parent: string) => entriesIn(tree, parent).map((entry) => pathIn(parent, entry.name));
  const inSiblingsOf = (member: string) => {
    const inner = path.slice(member.length + 1);
    return {
      pattern: pathIn(escaped(parentOf(member)), `*/${escaped(inner)}`),
      matches: () =>
        inside(parentOf(member))
          .map((sibling) => pathIn(sibling, inner))
          .filter((other) => find(tree, other)),
    };
  };
  const byExtension = {
    pattern: pathIn(escaped(folder), `*${escaped(extension)}`),
    matches: () => inside(folder).filter((other) => other.endsWith(extension)),
  };
  if (extension === ".go") return [byExtension];
  // A crate's stub is one folder deeper than its manifest.
  const member = extension === ".rs" ? parentOf(folder) : folder;
  return member && extension ? [inSiblingsOf(member)] : [];
}

/** Space at either end of a pattern is trimmed, and no pattern holds a line break, so `?` stands for those. */
function escaped(path: string): string {
  return path.replace(/[\\*?[\]^]|^[!#]/g, "\\$&").replace(/^\s|\s$|[\r\n]/g, "?");
}
