// The one rule for every ecosystem: a script or a settings file that is included brings the paths that it names, and
// the files among those are searched in turn.
import { posix } from "node:path";
import { allow, settingsCause, settingsIn, type AllowList, type Cause } from "../allow-list";
import type { Workspace } from "../members";
import { filesIn, foldersUnder, memoized, parentOf, pathIn, upwardsFrom, type Tree } from "../tree";
import { keyOf, needsOf, type Need, type Visit } from "./needs";

/** The search for what the packages of one workspace need. */
export interface PackageSearch {
  list: AllowList;
  workspace: Workspace;
  /** The folder of the package that the search began with. */
  start: string;
  /** The members that are included whole. The map grows while its ecosystem walks it. */
  packages: Map<string, Cause | undefined>;
  /** A key for each file that has been searched. */
  searched: Set<string>;
  /** Whether a package declares a member as a development dependency and as no other. */
  isDevOnly?(folder: string, member: string): boolean;
}

/** Below the top of a package, only these are searched unasked. The rest is its source code and data. */
const TOOL_FILE =
  /\.((ba)?sh|mk)$|(^|\/)(Makefile|[jt]sconfig[^/]*\.json|\.[\w-]+rc(\.\w+)?)$|\.config\.\w+$|(^|\/)(scripts|\.cargo)\/[^/]+$/;

/** Folders of a package whose scripts and manifests are not those of its build. */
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
  // The files of the package at the root are the settings of all members too.
  const isShared = folder === workspace.root && workspace.members.size > 0;
  const own = isShared
    ? filesIn(list.tree, folder).map((name) => pathIn(folder, name))
    : toolFilesIn(list.tree, folder);
  for (const file of own) follow(search, { file, cwd: folder, isShared }, cause);
  for (const cwd of folder ? upwardsFrom(parentOf(folder)) : []) {
    for (const file of settingsIn(list.tree, cwd).paths.keys())
      follow(search, { file, cwd, isShared: true }, settingsCause(cwd));
  }
}

export function follow(search: PackageSearch, first: Visit, firstCause: Cause | undefined): void {
  const { list, workspace, searched, packages } = search;
  const queue: [Visit, Cause | undefined][] = [[first, firstCause]];
  for (const [visit, parent] of queue) {
    // A manifest is searched again once its own package is included.
    const key = `${keyOf(visit)}\0${packages.has(visit.cwd)}`;
    if (searched.has(key)) continue;
    searched.add(key);
    for (const need of needsOf(list.tree, workspace, visit).filter((each) => applies(search, visit, each))) {
      const cause = { text: `${visit.file} names ${need.mention.text}`, parent, isDev: need.mention.isDev };
      allow(list, need.path, cause);
      if (need.member !== undefined) needPackage(search, need.member, cause);
      // The rules of its own manifests follow, once this search has ended.
      if (need.built !== undefined && !list.packages.has(need.built))
        list.packages.set(need.built, { cause, ecosystems: new Set() });
      for (const next of need.next) queue.push([next, cause]);
    }
  }
}

function applies(
  { list, start, packages, isDevOnly }: PackageSearch,
  visit: Visit,
  { mention, member }: Need,
): boolean {
  if (mention.isOwn && !packages.has(visit.cwd)) return false;
  // A Makefile at the root has the tasks of the whole repository, of which one may be named after the package.
  if (mention.task && visit.isShared && !(start && mention.task.includes(posix.basename(start)))) return false;
  if (!list.isProd) return true;
  return !mention.isDev && !(member && !mention.isInCommand && isDevOnly?.(visit.cwd, member));
}

const toolFilesIn = memoized((tree: Tree, folder: string): string[] =>
  foldersUnder(tree, folder, (name) => !NOT_BUILT.test(name)).flatMap((inner) =>
    filesIn(tree, inner)
      .map((name) => pathIn(inner, name))
      .filter((path) => inner === folder || TOOL_FILE.test(path.slice(folder.length))),
  ),
);
