// The dependencies of a manifest that lie in the context, in each spelling that npm, pnpm and Yarn accept.
import { settingsIn, type WorkspaceSettings, type Workspace } from "./workspace";
import { pathFrom } from "../tree";

export interface Requirement {
  path: string;
  /** An install reads all of it, as of an archive or a patch. Of a folder that it links, it reads only the manifest. */
  isCopied: boolean;
}

const KINDS = ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"];

/** A member's name counts whatever the version, since whether it is linked depends on the tool and its settings. */
export function requirementsOf(manifest: WorkspaceSettings, folder: string, workspace: Workspace): Requirement[] {
  return KINDS.flatMap((kind) => Object.entries(settingsIn(manifest[kind]))).flatMap(([name, range]) => [
    ...membersNamed(name, workspace),
    ...requirementsIn(String(range), folder, workspace),
  ]);
}

/** The root's own dependencies, which every member can import, and what it puts in the place of others. */
export function rootRequirementsOf(
  manifest: WorkspaceSettings,
  pnpm: WorkspaceSettings,
  workspace: Workspace,
): Requirement[] {
  const { overrides, resolutions } = manifest;
  const own = settingsIn(manifest.pnpm);
  const replacements = pairsIn([overrides, resolutions, own.overrides, pnpm.overrides]);
  const extensions = [own.packageExtensions, pnpm.packageExtensions].flatMap((all) => Object.values(settingsIn(all)));
  const patches = pairsIn([own.patchedDependencies, pnpm.patchedDependencies, manifest.patchedDependencies]);
  return [
    ...[manifest, ...extensions].flatMap((each) => requirementsOf(settingsIn(each), workspace.root, workspace)),
    ...[...replacements, ...pairsIn([pnpm.catalog, pnpm.catalogs])].flatMap(([, range]) =>
      requirementsIn(range, workspace.root, workspace),
    ),
    ...replacements.flatMap(([selector, range]) =>
      range.startsWith("workspace:") ? membersNamed(lastNameIn(selector), workspace) : [],
    ),
    ...patches.flatMap(([, path]) => at(workspace.root, path, true)),
  ];
}

function requirementsIn(range: string, folder: string, workspace: Workspace): Requirement[] {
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

function at(folder: string, relative: string, isCopied = false): Requirement[] {
  const path = pathFrom(folder, relative.replaceAll("\\", "/"));
  return path === undefined ? [] : [{ path, isCopied }];
}

function membersNamed(name: string, { byName }: Workspace): Requirement[] {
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
    .flatMap((table) => Object.entries(settingsIn(table)))
    .flatMap(([key, value]) => (typeof value === "string" ? [[key, value] as [string, string]] : pairsIn([value])));
}
