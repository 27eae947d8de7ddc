// What a Cargo workspace puts in the place of downloaded crates: patches, path overrides and vendored sources.
import { documentAt, lenientDocumentAt, tableIn, textsIn } from "../documents";
import { hasFile, memoized, pathFrom, pathIn, upwardsFrom, type Tree } from "../tree";
import { dependencyOf, manifestPathOf, type CargoDependency } from "./workspace";

export type CargoPatch = CargoDependency & { file: string };

export const patchesOf = memoized((tree: Tree, root: string): CargoPatch[] => [
  ...patchesIn(tree, manifestPathOf(root), root),
  ...upwardsFrom(root).flatMap((folder) => configsIn(folder).flatMap((file) => patchesIn(tree, file, folder))),
]);

export function configsIn(folder: string): string[] {
  return [".cargo/config.toml", ".cargo/config"].map((name) => pathIn(folder, name));
}

function patchesIn(tree: Tree, file: string, folder: string): CargoPatch[] {
  const { patch, replace, paths } = documentAt(tree, file);
  const tables = [
    ...Object.values(tableIn(patch)).map((table) => ["patch", table] as const),
    ["replace", replace] as const,
  ];
  return [
    ...tables.flatMap(([kind, table]) =>
      Object.entries(tableIn(table)).map(([key, entry]) =>
        dependencyOf(folder, kind, key.replace(/[:@].*/, ""), entry),
      ),
    ),
    ...textsIn(paths).map((path) => dependencyOf(folder, "paths", path, { path })),
  ].map((dependency) => ({ ...dependency, file }));
}

/** The folders of `[source.NAME]`, as `cargo vendor` sets them up. */
export function vendoredIn(tree: Tree, file: string, folder: string): string[] {
  return Object.values(tableIn(documentAt(tree, file).source))
    .flatMap((source) => textsIn([tableIn(source).directory, tableIn(source)["local-registry"]]))
    .flatMap((path) => pathFrom(folder, path) ?? []);
}

/** The names that downloaded crates depend on, by the lock file. Without one, any name may be among them. */
export const usedByDownloads = memoized((tree: Tree, root: string): Pick<Set<string>, "has"> => {
  const file = pathIn(root, "Cargo.lock");
  const locked = Object.values(tableIn(lenientDocumentAt(tree, file).package)).map((entry) => tableIn(entry));
  if (!hasFile(tree, file) || locked.length === 0) return { has: () => true };
  const dependencies = locked.filter(({ source }) => source).flatMap((entry) => textsIn(entry.dependencies));
  return new Set(dependencies.map((dependency) => dependency.split(" ")[0]!));
});
