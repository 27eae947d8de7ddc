// What a crate needs: its path dependencies, the workspace's patches, and the files that its sources include.
import { allow, allowPackage, allowSettingsFrom, markPackage, type AllowList, type Cause } from "../allow-list";
import { documentAt, tableIn, textsIn } from "../documents";
import { holdsMembers } from "../members";
import { follow, followMentions, needPackage, startSearch, type PackageSearch } from "../mentions";
import { isWithin, parentOf, pathFrom, pathIn, upwardsFrom } from "../tree";
import { includesOf } from "./includes";
import { configsIn, patchesOf, usedByDownloads, vendoredIn } from "./patches";
import { manifestsOf, stubsOf } from "./stubs";
import { cargoWorkspaceOf, dependenciesOf, manifestPathOf } from "./workspace";

export function allowCargoPackage(list: AllowList, start: string, startCause: Cause | undefined): void {
  const { tree } = list;
  const workspace = cargoWorkspaceOf(tree, start);
  const { root, members } = workspace;
  const search = startSearch(list, workspace, start, startCause);
  // A manifest with no package builds all its members.
  if (!documentAt(tree, manifestPathOf(start)).package) {
    for (const member of start === root ? members : []) needPackage(search, member, startCause);
  }
  const built = new Set(search.packages.keys());
  for (const { name, table, path, file } of patchesOf(tree, root)) {
    if (path !== undefined && (!members.has(path) || usedByDownloads(tree, root).has(name)))
      needPackage(search, path, { text: `${file} has ${name} in ${table}` });
  }
  for (const [folder, cause] of search.packages) addPackage(search, folder, cause, built.has(folder));

  allowSettingsFrom(list, root);
  for (const folder of new Set([...upwardsFrom(start), ...upwardsFrom(root)])) addToolFolders(search, folder);
  list.shared.add(manifestsOf(tree, workspace));
  list.stubs.add(stubsOf(tree, workspace));
}

/** Cargo compiles the development dependencies only of the packages that it is asked to test. */
function addPackage(search: PackageSearch, folder: string, cause: Cause | undefined, mayBeTested: boolean): void {
  const { list, workspace } = search;
  const { tree } = list;
  const file = manifestPathOf(folder);
  const manifest = documentAt(tree, file);
  markPackage(list, folder, cause, "cargo");
  allowPackage(list, workspace, folder, cause);
  allowSettingsFrom(list, parentOf(folder));

  for (const { name, table, path } of dependenciesOf(tree, folder)) {
    const isDev = table.startsWith("dev");
    const found = path ?? patchesOf(tree, workspace.root).find((patch) => patch.name === name)?.path;
    if (found !== undefined && (!isDev || (mayBeTested && !list.isProd)))
      needPackage(search, found, { text: `${file} has ${name} in ${table}`, parent: cause, isDev });
  }
  // The modules of a target lie beside it, which may be outside the package.
  const targets = [manifest.lib, ...Object.values(tableIn(manifest.bin))].map((target) => tableIn(target).path);
  for (const target of textsIn(targets)) {
    const beside = parentOf(pathFrom(folder, target) ?? file);
    if (!isWithin(beside, folder) && !holdsMembers(workspace, beside))
      allow(list, beside, { text: `${file} has the target ${target}`, parent: cause });
  }
  for (const { source, written, path } of includesOf(tree, folder)) {
    if (!holdsMembers(workspace, path)) allow(list, path, { text: `${source} names ${written}`, parent: cause });
  }
  followMentions(search, folder, cause);
}

function addToolFolders(search: PackageSearch, folder: string): void {
  const { list } = search;
  for (const file of configsIn(folder)) {
    const parent = { text: `Cargo reads ${file} without being told` };
    allow(list, file, parent);
    follow(search, { file, cwd: folder, isShared: true }, parent);
    for (const path of vendoredIn(list.tree, file, folder))
      allow(list, path, { text: `${file} has the source ${path}`, parent });
  }
  allow(list, pathIn(folder, ".sqlx"), { text: "the macros of SQLx read .sqlx without being told" });
}
