// Collects the paths that a package needs, and writes them as few patterns.
import { posix } from "node:path";
import { entriesIn, filesIn, find, foldersUnder, memoized, parentOf, pathIn, upwardsFrom, type Tree } from "./tree";

export interface AllowList {
  tree: Tree;
  /** Files, links, and folders with all that is in them. */
  paths: Set<string>;
  /** The patterns of what many packages need, which are worked out once. */
  shared: Set<string[]>;
}

/** Markdown, and the configuration of Docker, Pulumi and CI. These files change often, and no build step reads them. */
const NOT_BUILD_INPUT = new RegExp(
  [
    String.raw`\.md$`,
    String.raw`^(docker-)?compose([.-].*)?\.ya?ml$`,
    String.raw`^docker-bake\.`,
    String.raw`(^|\.)(Docker|Container|Yaml)file(\.|$)`,
    String.raw`^Pulumi(\..*)?\.ya?ml$`,
    String.raw`^(\.git|\.dockerignore|\.gitlab-ci\.yml|Jenkinsfile|CODEOWNERS|\.DS_Store)$`,
  ].join("|"),
  "i",
);

export function startAllowList(tree: Tree): AllowList {
  return { tree, paths: new Set(), shared: new Set() };
}

/** Makes a function that adds paths which many packages need. Their patterns are computed once for each key. */
export function sharedRule<Key>(findPaths: (tree: Tree, key: Key) => string[]): (list: AllowList, key: Key) => void {
  const patternsFor = memoized((tree: Tree, key: Key) => {
    const own = startAllowList(tree);
    for (const path of findPaths(tree, key)) allow(own, path);
    return patternsOf(own);
  });
  return ({ tree, shared }, key) => void shared.add(patternsFor(tree, key));
}

/** Adds a file or a whole folder, if it is there, with what its links lead to. */
export function allow(list: AllowList, path: string): void {
  const { tree, paths } = list;
  const found = allowLinksTo(list, path);
  if (found === undefined || paths.has(found)) return;
  paths.add(found);
  for (const link of linksUnder(tree, found)) allow(list, link);
}

/** Adds only the symbolic links in a path, and returns the resolved path. */
export function allowLinksTo({ tree, paths }: AllowList, path: string): string | undefined {
  const found = find(tree, path);
  for (const link of found?.links ?? []) paths.add(link);
  return found?.path;
}

/** Adds the files that lie directly in a folder above a package: lock files, and the settings of any tool. */
export const allowSettingsIn = sharedRule((tree, folder: string) =>
  filesIn(tree, folder)
    .filter((name) => !NOT_BUILD_INPUT.test(name) && !name.endsWith(".go"))
    .map((name) => pathIn(folder, name)),
);

const linksUnder = memoized((tree: Tree, path: string): string[] =>
  foldersUnder(tree, path).flatMap((folder) =>
    entriesIn(tree, folder)
      .filter(({ kind }) => kind === "link")
      .map(({ name }) => pathIn(folder, name)),
  ),
);

/** No pattern has a `!`, so the lists of several packages can follow one another. */
export function patternsOf({ tree, paths, shared }: AllowList): string[] {
  if (paths.has("")) return ["**"];
  const outermost = [...paths].filter((path) => !upwardsFrom(parentOf(path)).some((folder) => paths.has(folder)));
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
  return [...new Set([...patterns, ...[...shared].flat()])];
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
