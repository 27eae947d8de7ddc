// Guesses which packages a Dockerfile's commands build. Only the suggestion of `doctor` uses the guess.
import type { Disk, Folder } from "../../fs";
import { goPackagesUnder, isGoCommand } from "./go";
import { installWordsOf, lenientManifestOf, workspaceAt } from "./node";
import { find, hasFile, isWithin, treeAt, upwardsFrom, type Tree } from "./tree";

/** The flags with which npm, pnpm, Yarn, Turborepo, Nx and Lerna select a member. */
const SELECTED =
  /(?:--filter|--scope|--workspace|--project|\s-[Fw]|\b(?:workspace|focus|prune|nx \w+))[ =]+["'.^]*(@?\w[\w./-]*)/g;
const PATH = /(?:\bcd|\s-C|WORKDIR)\s+["']?([\w@./-]+)|([\w@.-]*\/[\w@./-]*)/g;

/** An install copies the manifest of every member. */
const COPY_OF_MANIFEST = /^(COPY|ADD)\b.*(package\S*\.json|go\.(mod|sum)).*/gim;

export function isWorkspace(disk: Disk, context: Folder): boolean {
  const tree = treeAt(disk, context);
  return hasFile(tree, "go.mod") || hasFile(tree, "go.work") || workspaceAt(tree, "").members.size > 0;
}

/** An install of the whole workspace runs these members' scripts, also where it has only their manifests. */
export function membersWithInstallScripts(disk: Disk, context: Folder): string[] {
  const tree = treeAt(disk, context);
  return [...workspaceAt(tree, "").members].filter(
    (folder) => installWordsOf(lenientManifestOf(tree, folder)).length > 0,
  );
}

/** `hints` are folders or names to try if the commands name no package. */
export function guessPackages(disk: Disk, context: Folder, commands: string, hints: string[]): string[] {
  const tree = treeAt(disk, context);
  const { byName } = workspaceAt(tree, "");
  const names = Array.from(commands.matchAll(SELECTED), ([, name]) => name!.replace(/\.+$/, ""));
  const paths = Array.from(
    commands.replace(COPY_OF_MANIFEST, "").matchAll(PATH),
    ([, entered, path]) => (entered ?? path)!,
  );
  const named = [
    ...names.flatMap((name) => byName.get(name) ?? []),
    ...paths.flatMap((path) => packageAround(tree, path) ?? []),
  ];
  const hinted = hints.flatMap((hint) => byName.get(hint) ?? packageAround(tree, hint) ?? membersCalled(tree, hint));
  const folders = [...new Set(named.length > 0 ? named : hinted.slice(0, 1))].sort();
  return folders.filter((folder) => !folders.some((other) => other !== folder && isWithin(folder, other)));
}

/** A path in the image starts with wherever the workspace was copied to, and may end in what the build makes. */
function packageAround(tree: Tree, path: string): string | undefined {
  const { members } = workspaceAt(tree, "");
  const names = path.split("/").filter((name) => name && !/^\.+$/.test(name));
  const starts = path.startsWith("/") ? [...names.keys()] : [0];
  return starts
    .flatMap((start) => upwardsFrom(names.slice(start).join("/")))
    .find((folder) => folder && (members.has(folder) || (!isInMember(tree, folder) && holdsGoCommand(tree, folder))));
}

function isInMember(tree: Tree, folder: string): boolean {
  return upwardsFrom(folder).some((above) => workspaceAt(tree, "").members.has(above));
}

function holdsGoCommand(tree: Tree, folder: string): boolean {
  return (
    find(tree, folder)?.entry.kind === "folder" &&
    goPackagesUnder(tree, folder).some((inner) => isGoCommand(tree, inner))
  );
}

function membersCalled(tree: Tree, name: string): string[] {
  const members = [...workspaceAt(tree, "").members].filter((folder) => folder.endsWith(`/${name}`));
  return holdsGoCommand(tree, `cmd/${name}`) ? [`cmd/${name}`] : members;
}
