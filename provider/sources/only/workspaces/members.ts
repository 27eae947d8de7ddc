// What the workspaces of all ecosystems have in common: members, found by globs.
import picomatch from "picomatch";
import {
  entriesIn,
  find,
  foldersUnder,
  isGenerated,
  memoized,
  parentOf,
  pathFrom,
  pathIn,
  upwardsFrom,
  type Tree,
} from "./tree";

export interface Workspace {
  root: string;
  /** The members' folders. The root is none of them. */
  members: Set<string>;
  byName: Map<string, string[]>;
}

export function workspaceWith(root: string, folders: Iterable<string>, nameOf: (folder: string) => string): Workspace {
  const members = new Set(folders);
  members.delete(root);
  const byName = new Map<string, string[]>();
  for (const member of members) byName.set(nameOf(member), [...(byName.get(nameOf(member)) ?? []), member]);
  return { root, members, byName };
}

/** The innermost member that a path lies in. */
export function memberAround({ members }: Workspace, path: string): string | undefined {
  return upwardsFrom(path).find((above) => members.has(above));
}

/** True for the root and for folders such as `apps`. A path to one says where the members are, not that all are read. */
export function holdsMembers(workspace: Workspace, path: string): boolean {
  return foldersAboveMembers(workspace, undefined).has(path) && !workspace.members.has(path);
}

const foldersAboveMembers = memoized(
  ({ root, members }: Workspace) =>
    new Set([...upwardsFrom(root), ...[...members].flatMap((member) => upwardsFrom(parentOf(member)))]),
);

/** The last glob that matches decides, as in npm; the other tools find no more than that. `!` negates a glob. */
export function foldersMatching(tree: Tree, root: string, globs: string[]): string[] {
  const found = new Set<string>();
  for (const written of globs) {
    const [, marks, rest] = /^(!*)\/*([^]*)/.exec(written)!;
    const glob = pathFrom("", rest!.replaceAll("\\", "/"));
    const outside = glob === undefined ? pathFrom(root, rest!) : undefined;
    const [base, pattern] = outside === undefined ? [root, glob] : ["", outside];
    if (!pattern) continue;
    const matches = picomatch(pattern);
    const isMatch = (folder: string) => matches(folder.slice(base ? base.length + 1 : 0) || ".");
    if (marks!.length % 2 === 1) [...found].filter(isMatch).forEach((folder) => found.delete(folder));
    else for (const folder of candidatesFor(tree, base, pattern).filter(isMatch)) found.add(folder);
  }
  return [...found];
}

/** The folders that a glob may match, found by opening no more of the tree than it spans. */
function candidatesFor(tree: Tree, root: string, pattern: string): string[] {
  const { base, glob } = picomatch.scan(pattern);
  let level = [pathFrom(root, base)!];
  const all = [...level];
  const children = (folder: string) =>
    entriesIn(tree, folder)
      .filter(({ kind, name }) => kind !== "file" && !isGenerated(name))
      .map(({ name }) => pathIn(folder, name))
      .filter((path) => find(tree, path)?.entry.kind === "folder");
  if (glob.includes("**")) return [...all, ...foldersUnder(tree, all[0]!).flatMap(children)];
  for (let depth = glob ? glob.split("/").length : 0; depth > 0; depth--)
    all.push(...(level = level.flatMap(children)));
  return all;
}
