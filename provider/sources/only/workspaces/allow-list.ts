// Collects the paths that a package needs, and writes them as few patterns.
import { posix } from "node:path";
import { entriesIn, filesIn, find, foldersUnder, parentOf, pathIn, upwardsFrom, type Tree } from "./tree";

export interface AllowList {
  tree: Tree;
  /** Files, links, and folders with all that is in them. */
  paths: Set<string>;
  /** The patterns of what many packages need, which are worked out once. */
  shared: Set<string[]>;
}

/** Prose, and what steers Docker, Pulumi or CI from outside. These change often, and no step of a build reads them. */
const BYSTANDER = new RegExp(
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

/** Adds the paths that `findPaths` gives for the first package that asks with this key. */
export function allowShared({ tree, shared }: AllowList, key: string, findPaths: () => string[]): void {
  const patterns = tree.once(`shared ${key}`, () => {
    const own = startAllowList(tree);
    for (const path of findPaths()) allow(own, path);
    return patternsOf(own);
  });
  shared.add(patterns);
}

/** Adds a file or a whole folder, if it is there, with what its links lead to. */
export function allow(list: AllowList, path: string): void {
  const { tree, paths } = list;
  const found = allowWayTo(list, path);
  if (found === undefined || paths.has(found)) return;
  paths.add(found);
  for (const link of tree.once(`links ${found}`, () => linksUnder(tree, found))) allow(list, link);
}

/** Adds only the links on the way to a path, and returns where it leads. */
export function allowWayTo({ tree, paths }: AllowList, path: string): string | undefined {
  const found = find(tree, path);
  for (const link of found?.links ?? []) paths.add(link);
  return found?.path;
}

/** Adds the files that lie directly in a folder above a package: lock files, and the settings of any tool. */
export function allowSettingsIn(list: AllowList, folder: string): void {
  allowShared(list, `settings ${folder}`, () =>
    filesIn(list.tree, folder)
      .filter((name) => !BYSTANDER.test(name) && !name.endsWith(".go"))
      .map((name) => pathIn(folder, name)),
  );
}

function linksUnder(tree: Tree, path: string): string[] {
  return foldersUnder(tree, path).flatMap((folder) =>
    entriesIn(tree, folder)
      .filter(({ kind }) => kind === "link")
      .map(({ name }) => pathIn(folder, name)),
  );
}

/** No pattern has a `!`, so the lists of several packages can follow one another. */
export function patternsOf({ tree, paths, shared }: AllowList): string[] {
  if (paths.has("")) return ["**"];
  const outermost = [...paths].filter((path) => !upwardsFrom(parentOf(path)).some((folder) => paths.has(folder)));
  const isAllowed = (path: string) => paths.has(path) || paths.has(parentOf(path));

  // Each path is tried on each pattern, so a wildcard stands for many wherever it matches nothing more.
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
