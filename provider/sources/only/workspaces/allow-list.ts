// Collects the paths that a `package:` line includes, each with the reason.
import { holdsMembers, type Workspace } from "./members";
import { patternsFor } from "./patterns";
import { entriesIn, filesIn, find, foldersUnder, isGenerated, memoized, pathIn, upwardsFrom, type Tree } from "./tree";

/** One link of the chain from a `package:` line to a path. */
export interface Cause {
  /** A clause such as "apps/api/package.json has money in dependencies". */
  text: string;
  /** Why the file that `text` speaks of is included. The first link has none. */
  parent?: Cause;
  /** It is a development dependency, which `?prod` leaves out. */
  isDev?: boolean;
  /** No file asks for it: a rule includes it with every package. */
  isImplied?: boolean;
}

/** Paths that many lines include, with their patterns computed once. */
export interface SharedPaths {
  paths: Map<string, Cause | undefined>;
  patterns: string[];
}

export interface AllowList {
  tree: Tree;
  /** The line ends in `?prod`. */
  isProd: boolean;
  /** Files, links, and whole folders. The line's own folder has no cause. */
  paths: Map<string, Cause | undefined>;
  shared: Set<SharedPaths>;
  /** Files that a tool only needs to exist. The build gets them empty, so that an edit of one rebuilds nothing. */
  stubs: Set<SharedPaths>;
  /** The packages that are included whole, with the ecosystems whose rules each has had. */
  packages: Map<string, { cause: Cause | undefined; ecosystems: Set<string> }>;
  /** The workspaces that those packages are members of. */
  workspaces: Set<Workspace>;
}

/** Markdown, and the configuration of Docker, Pulumi and CI. These files change often, and no build step reads them. */
export const NOT_BUILD_INPUT = new RegExp(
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

export function startAllowList(tree: Tree, isProd = false): AllowList {
  const sets = { shared: new Set<SharedPaths>(), stubs: new Set<SharedPaths>(), workspaces: new Set<Workspace>() };
  return { tree, isProd, paths: new Map(), packages: new Map(), ...sets };
}

/** Adds a file or a whole folder, if it is there, with the targets of its symbolic links. */
export function allow(list: AllowList, path: string, cause: Cause | undefined): void {
  const { tree, paths } = list;
  const found = allowLinksTo(list, path, cause);
  if (found === undefined || paths.has(found)) return;
  paths.set(found, cause);
  for (const link of linksUnder(tree, found)) allow(list, link, { text: `${link} links to it`, parent: cause });
}

/** Adds only the symbolic links in a path, and returns the resolved path. */
export function allowLinksTo({ tree, paths }: AllowList, path: string, cause: Cause | undefined): string | undefined {
  const found = find(tree, path);
  for (const link of found?.links ?? []) if (!paths.has(link)) paths.set(link, cause);
  return found?.path;
}

/** Records that a package has had an ecosystem's rules, so that it gets those of its other manifests too. */
export function markPackage(list: AllowList, folder: string, cause: Cause | undefined, ecosystem: string): void {
  const known = list.packages.get(folder) ?? { cause, ecosystems: new Set<string>() };
  known.ecosystems.add(ecosystem);
  list.packages.set(folder, known);
}

/** Adds a package's folder. The package at a workspace's root is added without the members and the tools' output. */
export function allowPackage(list: AllowList, workspace: Workspace, folder: string, cause: Cause | undefined): void {
  if (folder !== workspace.root || (folder !== "" && workspace.members.size === 0)) return allow(list, folder, cause);
  const folders = [folder];
  for (const parent of folders) {
    for (const { name, kind } of entriesIn(list.tree, parent)) {
      const path = pathIn(parent, name);
      const isOutput = isGenerated(name) || entriesIn(list.tree, path).some(({ name }) => name === "CACHEDIR.TAG");
      // The root of a repository holds much that a package which merely depends on it does not read.
      const isUnread = cause && (kind === "folder" ? name.startsWith(".") : NOT_BUILD_INPUT.test(name));
      if (isOutput || isUnread || workspace.members.has(path)) continue;
      if (holdsMembers(workspace, path)) folders.push(path);
      else allow(list, path, cause);
    }
  }
}

/** Makes a function that computes, once for each key, paths which many lines include. */
export function sharedPaths<Key>(fill: (list: AllowList, key: Key) => void): (tree: Tree, key: Key) => SharedPaths {
  return memoized((tree: Tree, key: Key) => {
    const list = startAllowList(tree);
    fill(list, key);
    return { paths: list.paths, patterns: patternsFor(tree, list.paths) };
  });
}

/** Adds the files that lie directly in a folder and in those above it: lock files, and the settings of any tool. */
export function allowSettingsFrom(list: AllowList, folder: string): void {
  for (const above of upwardsFrom(folder)) list.shared.add(settingsIn(list.tree, above));
}

export const settingsIn = sharedPaths((list, folder: string) => {
  for (const name of filesIn(list.tree, folder)) {
    if (!NOT_BUILD_INPUT.test(name) && !name.endsWith(".go")) allow(list, pathIn(folder, name), settingsCause(folder));
  }
});

export function settingsCause(folder: string): Cause {
  return {
    text: `the files directly in ${folder || "the root"} are included, as tools look upwards for settings`,
    isImplied: true,
  };
}

const linksUnder = memoized((tree: Tree, path: string): string[] =>
  foldersUnder(tree, path).flatMap((folder) =>
    entriesIn(tree, folder)
      .filter(({ kind }) => kind === "link")
      .map(({ name }) => pathIn(folder, name)),
  ),
);
