// Guesses which packages a Dockerfile's commands build.
import { ECOSYSTEMS } from "../workspaces/ecosystems";
import { goPackagesUnder, isGoCommand } from "../workspaces/go";
import { memberAround, type Workspace } from "../workspaces/members";
import { find, isWithin, memoized, upwardsFrom, type Tree } from "../workspaces/tree";

/** The flags with which npm, pnpm, Yarn, Turborepo, Nx, Lerna, uv and Cargo select a member. */
const SELECTED =
  /(?:--filter|--scope|--workspace|--project|--package|--bin|\s-[Fw]|(?<=\bcargo\b[^\n&;]*)\s-p|\b(?:workspace|focus|prune|nx \w+))[ =]+["'.^]*(@?\w[\w./-]*)/g;
const PATH = /(?:\bcd|\s-C|WORKDIR)\s+["']?([\w@./-]+)|([\w@.-]*\/[\w@./-]*)/g;

/** These name no package: an install copies the manifest of every member, and FROM names an image. */
const NAMES_NO_PACKAGE = /^(COPY|ADD)\b.*(package\S*\.json|go\.(mod|sum)|pyproject\.toml|Cargo\.toml).*|^FROM .*/gim;

/** The members of the workspaces of all ecosystems at a folder. */
export const membersOf = memoized((tree: Tree, root: string): Workspace => {
  const all = ECOSYSTEMS.flatMap((ecosystem) => ecosystem.workspaceOf?.(tree, root) ?? []);
  const byName = new Map<string, string[]>();
  for (const [name, folders] of all.flatMap((each) => [...each.byName]))
    byName.set(name, [...(byName.get(name) ?? []), ...folders]);
  return { root, members: new Set(all.flatMap(({ members }) => [...members])), byName };
});

export function guessPackages(tree: Tree, commands: string, hints: string[]): string[] {
  const { byName } = membersOf(tree, "");
  const names = Array.from(commands.matchAll(SELECTED), ([, name]) => name!.replace(/\.+$/, ""));
  const named = [
    ...names.flatMap((name) => byName.get(name) ?? []),
    ...pathsIn(commands.replace(NAMES_NO_PACKAGE, "")).flatMap((path) => packageAround(tree, path) ?? []),
  ];
  const hinted = hints.flatMap((hint) => byName.get(hint) ?? packageAround(tree, hint) ?? membersCalled(tree, hint));
  const folders = [...new Set(named.length > 0 ? named : hinted.slice(0, 1))].sort();
  return folders.filter((folder) => !folders.some((other) => other !== folder && isWithin(folder, other)));
}

export function pathsIn(commands: string): string[] {
  return Array.from(commands.matchAll(PATH), ([, entered, path]) => (entered ?? path)!);
}

/** A path in the image starts with wherever the workspace was copied to, so any of its tails may be in the context. */
export function tailsOf(path: string): string[] {
  const names = path.split("/").filter((name) => name && !/^\.+$/.test(name));
  return (path.startsWith("/") ? [...names.keys()] : [0]).map((start) => names.slice(start).join("/"));
}

/** The path may end in what the build makes. */
function packageAround(tree: Tree, path: string): string | undefined {
  const workspace = membersOf(tree, "");
  const isPackage = (folder: string) =>
    workspace.members.has(folder) || (memberAround(workspace, folder) === undefined && holdsGoCommand(tree, folder));
  return tailsOf(path)
    .flatMap(upwardsFrom)
    .find((folder) => folder && isPackage(folder));
}

function holdsGoCommand(tree: Tree, folder: string): boolean {
  return (
    find(tree, folder)?.entry.kind === "folder" &&
    goPackagesUnder(tree, folder).some((inner) => isGoCommand(tree, inner))
  );
}

function membersCalled(tree: Tree, name: string): string[] {
  const members = [...membersOf(tree, "").members].filter((folder) => folder.endsWith(`/${name}`));
  return holdsGoCommand(tree, `cmd/${name}`) ? [`cmd/${name}`] : members;
}
