// The dependencies of a `pyproject.toml` that lie in the context, as uv, Poetry, PDM and Hatch write them.
import { lenientDocumentAt, tableIn, textsIn, type Table } from "../documents";
import type { Workspace } from "../members";
import { pathFrom, type Tree } from "../tree";
import { manifestPathOf, normalized, projectNameOf } from "./workspace";

export interface PythonRequirement {
  /** A project's folder, or an archive. */
  path: string;
  /** Where the manifest has it, such as "money in project.dependencies". */
  place: string;
  isDev: boolean;
}

/** `name @ file:../x`, `name @ {root:uri}/../x`, `-e file:///${PROJECT_ROOT}/../x` and `name @ ../x`. */
const DIRECT_PATH =
  /(?:@|^-e)\s*(?:file:(?:\/\/\/?)?)?(?:(?:\$\{PROJECT_ROOT\}|\{root:uri\})\/([^\s#;]*)|(\.[^\s#;]*))/;

/** The dependencies for every extra, platform and group. */
export function requirementsOf(tree: Tree, folder: string, workspace: Workspace): PythonRequirement[] {
  const manifest = lenientDocumentAt(tree, manifestPathOf(folder));
  const [project, uv] = [tableIn(manifest.project), tableIn(manifest, "tool", "uv")];
  const rootUv = tableIn(lenientDocumentAt(tree, manifestPathOf(workspace.root)), "tool", "uv");
  const grouped = (table: unknown) => Object.values(tableIn(table)).flat();
  const lists: [key: string, list: unknown, isDev: boolean][] = [
    ["project.dependencies", project.dependencies, false],
    ["project.optional-dependencies", grouped(project["optional-dependencies"]), false],
    ["build-system.requires", tableIn(manifest, "build-system").requires, false],
    ["dependency-groups", grouped(manifest["dependency-groups"]), true],
    ["tool.uv.dev-dependencies", uv["dev-dependencies"], true],
    ["tool.pdm.dev-dependencies", grouped(tableIn(manifest, "tool", "pdm", "dev-dependencies")), true],
    ["the workspace's override-dependencies", rootUv["override-dependencies"], false],
  ];

  function pathsOf(name: string, requirement: string): string[] {
    const [, fromRoot, relative] = DIRECT_PATH.exec(requirement) ?? [];
    if (fromRoot ?? relative) return at(folder, fromRoot ?? relative);
    // A member's own source for a name replaces that of the root.
    const own = sourcesFor(uv, name);
    const [from, sources] = own.length > 0 ? [folder, own] : [workspace.root, sourcesFor(rootUv, name)];
    const members =
      name === projectNameOf(tree, workspace.root) ? [workspace.root] : (workspace.byName.get(name) ?? []);
    return [...members, ...sources.flatMap(({ path }) => at(from, path))];
  }
  // Where the build backend computes the dependencies, each source may be one.
  if (hasDynamicDependencies(manifest)) lists.push(["tool.uv.sources", Object.keys(tableIn(uv.sources)), false]);
  const declared = lists.flatMap(([key, list, isDev]) =>
    textsIn(list).flatMap((requirement) => {
      const name = normalized(/^\s*(?:-e\s+)?([\w.-]*)/.exec(requirement)![1]!);
      return pathsOf(name, requirement).map((path) => ({ path, place: `${name} in ${key}`, isDev }));
    }),
  );
  return [...declared, ...poetryRequirementsOf(manifest, folder)];
}

export function hasDynamicDependencies(manifest: Table): boolean {
  return textsIn(tableIn(manifest.project).dynamic).some((field) => field.endsWith("dependencies"));
}

/** A source is a table, or a list of tables with markers. */
function sourcesFor(uv: Table, name: string): Table[] {
  const [, source] = Object.entries(tableIn(uv.sources)).find(([key]) => normalized(key) === name) ?? [];
  return source === undefined ? [] : [source].flat().map((each) => tableIn(each));
}

function poetryRequirementsOf(manifest: Table, folder: string): PythonRequirement[] {
  const poetry = tableIn(manifest, "tool", "poetry");
  const groups = Object.entries(tableIn(poetry.group)).map(
    ([name, group]) => [name, tableIn(group).dependencies] as const,
  );
  return [["main", poetry.dependencies] as const, ["dev", poetry["dev-dependencies"]] as const, ...groups].flatMap(
    ([group, table]) =>
      Object.entries(tableIn(table)).flatMap(([name, entry]) =>
        [entry]
          .flat()
          .flatMap((each) => at(folder, tableIn(each).path))
          .map((path) => ({ path, place: `${name} in Poetry's group ${group}`, isDev: group !== "main" })),
      ),
  );
}

/** Poetry writes the path of a package's code in two parts, of which the first may be the workspace's root. */
export function poetryPackagesOf(tree: Tree, folder: string): string[] {
  const packages = tableIn(lenientDocumentAt(tree, manifestPathOf(folder)), "tool", "poetry", "packages");
  return Object.values(packages).flatMap((entry) => {
    const parts = textsIn([tableIn(entry).from, tableIn(entry).include]);
    return parts.length === 2 ? at(folder, parts.join("/")) : [];
  });
}

function at(folder: string, relative: unknown): string[] {
  const path = typeof relative === "string" ? pathFrom(folder, relative.replaceAll("\\", "/")) : undefined;
  return path === undefined ? [] : [path];
}
