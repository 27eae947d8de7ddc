// The members of a uv workspace.
import { posix } from "node:path";
import { documentAt, lenientDocumentAt, tableIn, textsIn } from "../documents";
import { foldersMatching, workspaceWith, type Workspace } from "../members";
import { hasFile, memoized, pathIn, upwardsFrom, type Tree } from "../tree";

export const manifestPathOf = (folder: string): string => pathIn(folder, "pyproject.toml");

export function isPythonPackage(tree: Tree, folder: string): boolean {
  return hasFile(tree, manifestPathOf(folder));
}

/** The nearest workspace that a project is a member of. A project outside any is the root of its own. */
export function pythonWorkspaceOf(tree: Tree, folder: string): Workspace {
  const around = upwardsFrom(folder).map((root) => workspaceAt(tree, root));
  return around.find(({ members }) => members.has(folder)) ?? around[0]!;
}

const workspaceAt = memoized((tree: Tree, root: string): Workspace => {
  const { members, exclude } = tableIn(documentAt(tree, manifestPathOf(root)), "tool", "uv", "workspace");
  const globs = [...textsIn(members), ...textsIn(exclude).map((glob) => `!${glob}`)];
  const folders = foldersMatching(tree, root, globs).filter((folder) => isPythonPackage(tree, folder));
  return workspaceWith(root, folders, (member) => projectNameOf(tree, member) ?? posix.basename(member));
});

export function projectNameOf(tree: Tree, folder: string): string | undefined {
  const { name } = tableIn(lenientDocumentAt(tree, manifestPathOf(folder)), "project");
  return typeof name === "string" ? normalized(name) : undefined;
}

/** Python compares the names of projects in this form. */
export function normalized(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}
