// The one rule for every ecosystem: a script or a settings file that is included brings the paths that it names, and
// the files among those are searched in turn.
import { posix } from "node:path";
import { NOT_BUILD_INPUT, allow, settingsCause, settingsIn, type AllowList, type Cause } from "../allow-list";
import { holdsMembers, memberAround, type Workspace } from "../members";
import {
  entriesIn,
  filesIn,
  find,
  foldersUnder,
  isGenerated,
  isWithin,
  memoized,
  parentOf,
  pathIn,
  upwardsFrom,
  type Tree,
} from "../tree";
import { locate, type Located, type MentionOrigin } from "./locate";
import { handWrittenText } from "./path-words";
import { isSearched, mentionsIn, type Mention } from "./relevance";

/** The search for what the packages of one workspace need. */
export interface PackageSearch {
  list: AllowList;
  workspace: Workspace;
  /** The folder of the package that the search began with. */
  start: string;
  /** The members that are included whole. The map grows while its ecosystem walks it. */
  packages: Map<string, Cause | undefined>;
  /** The files that were searched, as the keys of their visits. */
  searched: Set<string>;
  /** Whether a package declares a member as a development dependency and as no other. */
  isDevOnly?(folder: string, member: string): boolean;
}

/** `isShared` is for a file above the packages. Such a file lists all members, so it brings none that it does not load. */
type Visit = [file: string, cwd: string, isShared: boolean];

interface Need {
  mention: Mention;
  path: string;
  /** The member that is needed whole, with its dependencies. */
  member?: string;
  next: Visit[];
}

const CODE = /\.([cm]?[jt]sx?|(ba)?sh|py)$/;
const PACKAGE_FILE = /^(package\.(json5?|yaml)|pyproject\.toml|Cargo\.toml)$|\.go$/;
/** Below the top of a package, only these are searched unasked. The rest is its source code and data. */
const TOOL_FILE =
  /\.((ba)?sh|mk)$|(^|\/)(Makefile|[jt]sconfig[^/]*\.json|\.[\w-]+rc(\.\w+)?)$|\.config\.\w+$|(^|\/)(scripts|\.cargo)\/[^/]+$/;
const SOURCE_FOLDER = /(^|\/)(src|lib|app|pages|dist|tests?)(\/|$)/;
export const NOT_BUILT = /^(_*tests?_*|testdata|_*fixtures?_*|examples?|templates?|e2e|vendor)$/;

export function startSearch(
  list: AllowList,
  workspace: Workspace,
  start: string,
  cause: Cause | undefined,
): PackageSearch {
  list.workspaces.add(workspace);
  return { list, workspace, start, packages: new Map([[start, cause]]), searched: new Set() };
}

export function needPackage({ packages }: PackageSearch, folder: string, cause: Cause | undefined): void {
  if (!packages.has(folder)) packages.set(folder, cause);
}

/** Searches the scripts and settings of an included package, and those in the folders above it. */
export function followMentions(search: PackageSearch, folder: string, cause: Cause | undefined): void {
  const { list, workspace } = search;
  const isRoot = folder === workspace.root && workspace.members.size > 0;
  const own = isRoot ? filesIn(list.tree, folder).map((name) => pathIn(folder, name)) : toolFilesIn(list.tree, folder);
  for (const file of own) follow(search, [file, folder, false], cause, isRoot);
  for (const above of folder ? upwardsFrom(parentOf(folder)) : []) {
    if (search.searched.has(above)) continue;
    search.searched.add(above);
    for (const file of settingsIn(list.tree, above).paths.keys())
      follow(search, [file, above, true], settingsCause(above));
  }
}

/** `ownOnly` is for the package at the root, whose files are also the shared settings of the workspace. */
function follow(search: PackageSearch, start: Visit, cause: Cause | undefined, ownOnly = false): void {
  const { list, workspace, searched } = search;
  const queue: [Visit, Cause | undefined][] = [[ownOnly ? [start[0], start[1], true] : start, cause]];
  for (const [visit, parent] of queue) {
    const [key, [file, cwd]] = [JSON.stringify(visit), visit];
    if (searched.has(key) && !ownOnly) continue;
    searched.add(key);
    for (const { mention, path, member, next } of needsIn(list.tree, workspace)(key)) {
      if (mention.isOwn && visit[2] && !ownOnly) continue;
      // A Makefile at the root has the tasks of the whole repository.
      if (mention.task && visit[2] && !mention.task.includes(posix.basename(search.start) || "/")) continue;
      if (list.isProd && (mention.isDev || (member && !mention.isInCommand && search.isDevOnly?.(cwd, member))))
        continue;
      const link = { text: `${file} names ${mention.text}`, parent, isDev: mention.isDev };
      if (visit[2] || !isWithin(path, cwd)) allow(list, path, link);
      if (member !== undefined) needPackage(search, member, link);
      queue.push(...next.map((each): [Visit, Cause] => [each, link]));
    }
    ownOnly = false;
  }
}

/** All lines of a workspace share the result for a visit, so a root file that lists every member is read once. */
const needsIn = memoized((tree: Tree, workspace: Workspace) => {
  const needsOf = memoized((_: Tree, key: string): Need[] => {
    const [file, cwd, isShared] = JSON.parse(key) as Visit;
    const origin = { file, cwd, workspace };
    return mentionsOf(tree, file).flatMap((mention) =>
      locate(tree, origin, mention).flatMap((located) => needOf(tree, origin, isShared, mention, located) ?? []),
    );
  });
  return (key: string) => needsOf(tree, key);
});

const mentionsOf = memoized((tree: Tree, file: string): Mention[] =>
  isSearched(file) ? mentionsIn(posix.basename(file), handWrittenText(tree, file)) : [],
);

function needOf(
  tree: Tree,
  { file, cwd, workspace }: MentionOrigin,
  isShared: boolean,
  mention: Mention,
  { path, how }: Located,
): Need | undefined {
  const found = find(tree, path);
  if (!found || path.split("/").some((name) => isGenerated(name) && name !== ".yarn")) return undefined;
  if (holdsMembers(workspace, found.path) || isWithin(cwd, found.path)) return undefined;
  const [isFolder, name] = [found.entry.kind === "folder", found.entry.name];
  if (NOT_BUILD_INPUT.test(name) && (how === "wildcard" || !/\.md$/i.test(name))) return undefined;

  if (!isShared && isWithin(found.path, cwd)) {
    const isSource = SOURCE_FOLDER.test(found.path.slice(cwd.length)) && !mention.isInCommand;
    return isFolder || isSource || (mention.isOwn && CODE.test(name))
      ? { mention, path, next: [] }
      : { mention, path, next: [[found.path, cwd, false]] };
  }
  const member = memberAround(workspace, found.path);
  const isInPackage = member !== undefined || isInOtherPackage(tree, found.path, file);
  const isCode = CODE.test(name) || SOURCE_FOLDER.test(name) || PACKAGE_FILE.test(name);
  const isMembersData = how === "wildcard" && mention.isInCommand && !isCode && found.path !== member;
  if (
    (isShared || mention.task) &&
    !mention.isLoaded &&
    !isMembersData &&
    (isInPackage || (isFolder && holdsPackage(tree, found.path)))
  )
    return undefined;

  // Code imports its neighbours and its package's dependencies. Data, such as a `tsconfig.json`, stands alone.
  const isImported = how === "name" || (!isShared && how !== "wildcard");
  const isWhole = isImported && (CODE.test(name) || found.path === member || (isFolder && how === "relative"));
  const staysShared = isShared || (member === undefined && !CODE.test(name));
  const files = isFolder
    ? toolFilesIn(tree, found.path).filter((each) => /\/(index|tsconfig)\.\w+$/.test(each))
    : [found.path];
  return { mention, path, member: isWhole ? member : undefined, next: files.map((each) => [each, cwd, staysShared]) };
}

/** Whether a package of any ecosystem, other than one that `file` lies in, is at or above a path. */
function isInOtherPackage(tree: Tree, path: string, file: string): boolean {
  return upwardsFrom(path).some((folder) => !isWithin(file, folder) && isPackageFolder(tree, folder));
}

const isPackageFolder = memoized((tree: Tree, folder: string) =>
  entriesIn(tree, folder).some(({ name }) => PACKAGE_FILE.test(name)),
);

const holdsPackage = memoized((tree: Tree, folder: string) =>
  foldersUnder(tree, folder).some((inner) => isPackageFolder(tree, inner)),
);

const toolFilesIn = memoized((tree: Tree, folder: string): string[] =>
  foldersUnder(tree, folder, (name) => !NOT_BUILT.test(name)).flatMap((inner) =>
    filesIn(tree, inner)
      .map((name) => pathIn(inner, name))
      .filter((path) => inner === folder || TOOL_FILE.test(path.slice(folder.length))),
  ),
);
