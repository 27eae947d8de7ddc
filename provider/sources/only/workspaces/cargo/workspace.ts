// The members of a Cargo workspace, and the path dependencies of their manifests.
import { posix } from "node:path";
import { documentAt, lenientDocumentAt, tableIn, textsIn, type Table } from "../documents";
import { foldersMatching, workspaceWith, type Workspace } from "../members";
import { hasFile, isWithin, memoized, pathFrom, pathIn, upwardsFrom, type Tree } from "../tree";

export interface CargoDependency {
  /** The crate's own name, where the manifest renames it. */
  name: string;
  /** The table that declares it, such as `build-dependencies`. */
  table: string;
  /** Its folder, if it is a path dependency inside the context. */
  path?: string;
}

export const manifestPathOf = (folder: string): string => pathIn(folder, "Cargo.toml");

export function isCargoPackage(tree: Tree, folder: string): boolean {
  return hasFile(tree, manifestPathOf(folder));
}

export function cargoWorkspaceOf(tree: Tree, folder: string): Workspace {
  return workspaceAt(tree, rootOf(tree, folder));
}

/** The folder that `package.workspace` names, or else the nearest `[workspace]` that does not exclude the package. */
function rootOf(tree: Tree, folder: string): string {
  const manifestAt = (at: string) => lenientDocumentAt(tree, manifestPathOf(at));
  const { workspace: named } = tableIn(manifestAt(folder), "package");
  if (typeof named === "string") return pathFrom(folder, named) ?? folder;
  const isRoot = (above: string) =>
    documentAt(tree, manifestPathOf(above)).workspace && !excludes(manifestAt(above), above, folder);
  return (
    upwardsFrom(folder).find((above) => (above === folder ? manifestAt(folder).workspace : isRoot(above))) ?? folder
  );
}

/** `exclude` takes paths and not globs, and gives way to a path in `members`. */
function excludes(manifest: Table, root: string, folder: string): boolean {
  const covers = (list: unknown) =>
    textsIn(list).some((path) => isWithin(folder, pathFrom(root, path) ?? "..") && pathFrom(root, path) !== root);
  const { exclude, members } = tableIn(manifest, "workspace");
  return covers(exclude) && !covers(members);
}

const workspaceAt = memoized((tree: Tree, root: string): Workspace => {
  const manifest = lenientDocumentAt(tree, manifestPathOf(root));
  const isMember = (folder: string) => isCargoPackage(tree, folder) && !excludes(manifest, root, folder);
  const listed = foldersMatching(tree, root, textsIn(tableIn(manifest, "workspace").members));
  const members = new Set(manifest.workspace ? [root, ...listed.filter(isMember)] : []);
  // A path dependency inside the workspace's folder is a member too.
  for (const member of members) {
    for (const { path } of dependenciesOf(tree, member, root)) {
      if (path !== undefined && isWithin(path, root) && isMember(path)) members.add(path);
    }
  }
  return workspaceWith(root, members, (member) => crateNameOf(tree, member));
});

export function crateNameOf(tree: Tree, folder: string): string {
  const { name } = tableIn(lenientDocumentAt(tree, manifestPathOf(folder)), "package");
  return typeof name === "string" ? name : posix.basename(folder);
}

/** The dependencies for every platform and feature. `workspace = true` inherits the entry of the root's manifest. */
export function dependenciesOf(tree: Tree, folder: string, root = rootOf(tree, folder)): CargoDependency[] {
  const manifest = lenientDocumentAt(tree, manifestPathOf(folder));
  const inherited = tableIn(lenientDocumentAt(tree, manifestPathOf(root)), "workspace", "dependencies");
  return [manifest, ...Object.values(tableIn(manifest.target))]
    .flatMap((section) => Object.entries(tableIn(section)))
    .filter(([table]) => /^((dev|build)[-_])?dependencies$/.test(table))
    .flatMap(([table, entries]) =>
      Object.entries(tableIn(entries)).map(([key, entry]) =>
        tableIn(entry).workspace
          ? dependencyOf(root, table, key, inherited[key])
          : dependencyOf(folder, table, key, entry),
      ),
    );
}

export function dependencyOf(folder: string, table: string, key: string, entry: unknown): CargoDependency {
  const { path, package: name } = tableIn(entry);
  return {
    name: typeof name === "string" ? name : key,
    table,
    path: typeof path === "string" ? pathFrom(folder, path.replaceAll("\\", "/")) : undefined,
  };
}
