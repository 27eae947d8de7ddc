// The members of an npm, pnpm or Yarn workspace, and their manifests.
import { posix } from "node:path";
import { documentAt, lenientDocumentAt, tableIn, textsIn, type Table } from "../documents";
import { foldersMatching, workspaceWith, type Workspace } from "../members";
import { hasFile, memoized, pathIn, upwardsFrom, type Tree } from "../tree";

export const MANIFESTS = ["package.json", "package.yaml", "package.json5"];

export function isNodePackage(tree: Tree, folder: string): boolean {
  return hasFile(tree, manifestPathOf(tree, folder));
}

/** The outermost workspace that a package is a member of. A package outside any is the root of its own. */
export function workspaceOf(tree: Tree, folder: string): Workspace {
  const around = upwardsFrom(folder).map((root) => workspaceAt(tree, root));
  return around.findLast(({ members }) => members.has(folder)) ?? around[0]!;
}

export const workspaceAt = memoized((tree: Tree, root: string): Workspace => {
  const packagesOf = (folder: string, globs: string[]) =>
    foldersMatching(tree, folder, globs).filter((match) => isNodePackage(tree, match));
  const lists = ["pnpm-workspace.yaml", "lerna.json"].map((name) =>
    textsIn(documentAt(tree, pathIn(root, name)).packages),
  );
  const members = new Set([...lists, globsOf(manifestOf(tree, root))].flatMap((globs) => packagesOf(root, globs)));
  // In Yarn, a member may have members of its own.
  for (const member of members) {
    for (const inner of packagesOf(member, globsOf(lenientManifestOf(tree, member)))) members.add(inner);
  }
  return workspaceWith(root, members, (member) => {
    const { name } = lenientManifestOf(tree, member);
    return typeof name === "string" ? name : posix.basename(member);
  });
});

export function manifestPathOf(tree: Tree, folder: string): string {
  return pathIn(folder, MANIFESTS.find((name) => hasFile(tree, pathIn(folder, name))) ?? MANIFESTS[0]!);
}

export function manifestOf(tree: Tree, folder: string): Table {
  return documentAt(tree, manifestPathOf(tree, folder));
}

export function lenientManifestOf(tree: Tree, folder: string): Table {
  return lenientDocumentAt(tree, manifestPathOf(tree, folder));
}

function globsOf({ workspaces }: Table): string[] {
  return textsIn(Array.isArray(workspaces) ? workspaces : tableIn(workspaces).packages);
}
