// The dependencies of a manifest that lie in the context, in each spelling that npm, pnpm and Yarn accept.
import { tableIn, type Table } from "../documents";
import type { Workspace } from "../members";
import { pathFrom } from "../tree";

interface LocalPath {
  path: string;
  /** An install reads all of it, as of an archive or a patch. Of a folder that it links, it reads only the manifest. */
  isCopied: boolean;
}

interface Declaration {
  /** Where the manifest has it, such as "money in dependencies". */
  place: string;
  isDev?: boolean;
}

export type Requirement = LocalPath & Declaration;

const KINDS = ["dependencies", "optionalDependencies", "peerDependencies", "devDependencies"];

/** A member's name counts whatever the version, since whether it is linked depends on the tool and its settings. */
export function requirementsOf(manifest: Table, folder: string, workspace: Workspace): Requirement[] {
  return dependenciesOf(manifest).flatMap(({ name, range, ...declaration }) =>
    [...membersNamed(name, workspace), ...requirementsIn(range, folder, workspace)].map((found) => ({
      ...found,
      ...declaration,
    })),
  );
}

/** pnpm and Yarn let a member depend on the root's package. Unless they link by range, another version is a published one. */
export function dependsOnRoot(
  manifest: Table,
  folder: string,
  root: Table,
  workspace: Workspace,
  linksByRange: boolean,
): Declaration | undefined {
  if (folder === workspace.root) return undefined;
  return dependenciesOf(manifest).find(({ name, range }) => {
    const linked = /^workspace:(.*)/.exec(range)?.[1];
    const isRootName = (each: string) => each === root.name && !workspace.byName.has(each);
    const isRootVersion = range === "*" || range.replace(/^[~^]/, "") === root.version;
    if (linked === undefined) return isRootName(name) && (isRootVersion || (linksByRange && /^[~^>]/.test(range)));
    return isRootName(name) || isRootName(lastNameIn(linked)) || pathFrom(folder, linked) === workspace.root;
  });
}

function dependenciesOf(manifest: Table): (Declaration & { name: string; range: string })[] {
  return KINDS.flatMap((kind) =>
    Object.entries(tableIn(manifest[kind])).map(([name, range]) => ({
      name,
      range: String(range),
      place: `${name} in ${kind}`,
      isDev: kind === "devDependencies",
    })),
  );
}

/** The root's own dependencies, which every member can import, and what it puts in the place of others. */
export function rootRequirementsOf(manifest: Table, pnpm: Table, workspace: Workspace): Requirement[] {
  const { overrides, resolutions } = manifest;
  const own = tableIn(manifest.pnpm);
  const replacements = pairsIn([overrides, resolutions, own.overrides, pnpm.overrides]);
  const extensions = [own.packageExtensions, pnpm.packageExtensions].flatMap((all) => Object.values(tableIn(all)));
  const patches = pairsIn([own.patchedDependencies, pnpm.patchedDependencies, manifest.patchedDependencies]);
  const placed = (place: string, paths: LocalPath[]) => paths.map((path) => ({ ...path, place }));
  return [
    ...[manifest, ...extensions].flatMap((each) => requirementsOf(tableIn(each), workspace.root, workspace)),
    ...[...replacements, ...pairsIn([pnpm.catalog, pnpm.catalogs])].flatMap(([selector, range]) =>
      placed(`${selector} in its workspace's overrides or catalogs`, requirementsIn(range, workspace.root, workspace)),
    ),
    ...replacements.flatMap(([selector, range]) =>
      range.startsWith("workspace:")
        ? placed(`${selector} in its workspace's overrides`, membersNamed(lastNameIn(selector), workspace))
        : [],
    ),
    ...patches.flatMap(([name, path]) => placed(`${name} in its workspace's patches`, at(workspace.root, path, true))),
  ];
}

function requirementsIn(range: string, folder: string, workspace: Workspace): LocalPath[] {
  const [, protocol = "", rest = ""] = /^(?:(\w+):)?([^]*)/.exec(range)!;
  switch (protocol) {
    case "patch": {
      const patches = (rest.split("#")[1] ?? "").split("::")[0]!.split("&");
      return patches
        .map((patch) => patch.replace(/^optional!/, ""))
        .flatMap((patch) =>
          patch.startsWith("~/") ? at(workspace.root, patch.slice(2), true) : at(folder, patch, true),
        );
    }
    case "npm":
      return membersNamed(lastNameIn(rest), workspace);
    case "workspace": {
      // A path is from the package in pnpm, and from the root in Yarn.
      const paths = [...at(folder, rest), ...at(workspace.root, rest)];
      return [...membersNamed(lastNameIn(rest), workspace), ...paths.filter(({ path }) => workspace.members.has(path))];
    }
    case "link":
    case "portal":
      return at(folder, rest);
    case "file":
    case "exec":
      return at(folder, rest, true);
    default:
      return !protocol && /^\.\.?\/|\.(tgz|tar|tar\.gz)$/.test(rest) ? at(folder, rest, true) : [];
  }
}

function at(folder: string, relative: string, isCopied = false): LocalPath[] {
  const path = pathFrom(folder, relative.replaceAll("\\", "/"));
  return path === undefined ? [] : [{ path, isCopied }];
}

function membersNamed(name: string, { byName }: Workspace): LocalPath[] {
  return (byName.get(name) ?? []).map((path) => ({ path, isCopied: false }));
}

/** `b` in `b@1`, in pnpm's `a>b` and in Yarn's `a/b`. */
function lastNameIn(selector: string): string {
  const last = selector.split(/>(?=[@a-z])/i).at(-1)!;
  return /(@[^/@]+\/)?[^/@]+(?=(@[^/]*)?$)/.exec(last)?.[0] ?? last;
}

/** The texts of nested tables, each with its key. */
function pairsIn(tables: unknown[]): [string, string][] {
  return tables
    .flatMap((table) => Object.entries(tableIn(table)))
    .flatMap(([key, value]) => (typeof value === "string" ? [[key, value] as [string, string]] : pairsIn([value])));
}
