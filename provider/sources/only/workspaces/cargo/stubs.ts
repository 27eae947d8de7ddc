// Cargo loads every member of a workspace to check the lock file, and refuses one that has no target.
// So the build gets each manifest, and an empty file in place of each target that Cargo looks for.
import { allow, sharedPaths } from "../allow-list";
import { lenientDocumentAt, tableIn } from "../documents";
import type { Workspace } from "../members";
import { entriesIn, hasFile, memoized, pathIn, type Tree } from "../tree";
import { patchesOf } from "./patches";
import { cargoWorkspaceOf, dependenciesOf, manifestPathOf } from "./workspace";

const TARGET_FOLDERS = { bin: "src/bin", example: "examples", test: "tests", bench: "benches" };

/** The members, the patches, and their path dependencies of every kind. */
const loadedBy = memoized((tree: Tree, { root, members }: Workspace): Set<string> => {
  const folders = new Set([root, ...members, ...patchesOf(tree, root).flatMap(({ path }) => path ?? [])]);
  for (const folder of folders) {
    for (const { path } of dependenciesOf(tree, folder)) if (path !== undefined) folders.add(path);
  }
  return folders;
});

export const manifestsOf = sharedPaths((list, workspace: Workspace) => {
  const cause = { text: "Cargo reads the manifest of every member and of every path dependency" };
  for (const folder of loadedBy(list.tree, workspace)) {
    // A crate of another workspace inherits from that one's root.
    for (const each of [folder, cargoWorkspaceOf(list.tree, folder).root]) allow(list, manifestPathOf(each), cause);
  }
});

export const stubsOf = sharedPaths((list, workspace: Workspace) => {
  const cause = { text: "Cargo needs the targets of every member to exist, so the build gets this file empty" };
  for (const folder of loadedBy(list.tree, workspace)) {
    for (const file of targetsOf(list.tree, folder)) allow(list, file, cause);
  }
});

function targetsOf(tree: Tree, folder: string): string[] {
  const manifest = lenientDocumentAt(tree, manifestPathOf(folder));
  if (!manifest.package) return [];
  const existing = (names: string[]) => names.map((name) => pathIn(folder, name)).filter((path) => hasFile(tree, path));
  const filesOf = (place: string, name: string) => [`${place}/${name}.rs`, `${place}/${name}/main.rs`];
  const discovered = (place: string) =>
    entriesIn(tree, pathIn(folder, place)).flatMap(({ name }) => filesOf(place, name.replace(/\.rs$/, "")));
  const declared = Object.entries(TARGET_FOLDERS).flatMap(([kind, place]) =>
    Object.values(tableIn(manifest[kind])).flatMap((target) => {
      const { name, path } = tableIn(target);
      return typeof path === "string" ? [path] : filesOf(place, String(name));
    }),
  );
  const { path: library = "src/lib.rs" } = tableIn(manifest.lib);
  const targets = existing([String(library), "src/main.rs", ...discovered(TARGET_FOLDERS.bin), ...declared]);
  // `links` requires a build script.
  const buildScript = tableIn(manifest.package).links ? existing(["build.rs"]) : [];
  return [
    ...(targets.length > 0 ? targets : existing(Object.values(TARGET_FOLDERS).flatMap(discovered))),
    ...buildScript,
  ];
}
