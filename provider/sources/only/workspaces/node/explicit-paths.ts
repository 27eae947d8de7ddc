// The paths that a JavaScript package brings wherever they stand, even in a comment or in the script of a linter.
// `followMentions` finds those that a build needs. These stay as well, so that a deployed line keeps its fingerprint.
import { allow, allowLinksTo, settingsCause, type Cause } from "../allow-list";
import { documentAt, tableIn, type Table } from "../documents";
import { holdsMembers, memberAround, type Workspace } from "../members";
import {
  isComposeFile,
  leadsUp,
  mentioned,
  needPackage,
  pathWordsIn,
  pathWordsOf,
  wordsIn,
  type PackageSearch,
} from "../mentions";
import { filesIn, memoized, parentOf, pathIn, type Tree } from "../tree";
import { manifestOf, manifestPathOf } from "./workspace";

export const SCRIPT = /\.([cm]?[jt]s|sh|py)$/;
const ROOT_SETTINGS = /^(\.npmrc|\.yarnrc(\.yml)?|\.pnpmfile\.[cm]js|(turbo|nx)\.jsonc?|[tj]sconfig.*\.json)$/;
const SETTINGS = /\.([cm]?[jt]s|jsonc?|json5|ya?ml|toml|sh)$|^\.\w+rc$|^Makefile$/;

/** Turborepo and Nx write paths from the workspace's root in these, wherever they lie. */
const TASK_FILES = ["turbo.json", "turbo.jsonc", "project.json"];
const INSTALL_SCRIPTS = ["pnpm:devPreinstall", "preinstall", "install", "postinstall", "prepare"];

interface Words {
  file: string;
  /** The folder that they start from. */
  folder: string;
  words: string[];
  /** False for the root's `tsconfig.json` and the like, which name every member. */
  reachesMembers: boolean;
}

export function addPathsOfPackage(search: PackageSearch, folder: string, cause: Cause | undefined): void {
  const { list, workspace } = search;
  for (const name of filesIn(list.tree, folder).filter(isSettings)) {
    const file = pathIn(folder, name);
    const words = pathWordsOf(list.tree, file);
    addPaths(search, { file, folder, words: words.filter(leadsUp), reachesMembers: true }, cause);
    if (TASK_FILES.includes(name))
      addPaths(search, { file, folder: workspace.root, words, reachesMembers: false }, cause);
  }
}

export function addPathsOfRoot(search: PackageSearch): void {
  const { list, workspace } = search;
  for (const words of rootWordsOf(list.tree, workspace)) addPaths(search, words, settingsCause(workspace.root));
}

/** The words that lead into members are dropped here, once, since there may be one for each member. */
const rootWordsOf = memoized((tree: Tree, workspace: Workspace): Words[] => {
  const folder = workspace.root;
  const [manifest, manifestPath] = [manifestOf(tree, folder), manifestPathOf(tree, folder)];
  const pnpmPath = pathIn(folder, "pnpm-workspace.yaml");
  const files = filesIn(tree, folder).filter((name) => ROOT_SETTINGS.test(name));
  const named: [string, string[]][] = [
    [manifestPath, pathWordsIn(textsOf([manifest.scripts, manifest.pnpm, manifest.prisma]))],
    [pnpmPath, pathWordsIn(textsOf({ ...documentAt(tree, pnpmPath), packages: [] }))],
    ...files.map((name): [string, string[]] => [pathIn(folder, name), pathWordsOf(tree, pathIn(folder, name))]),
  ];
  return [
    { file: manifestPath, folder, words: installWordsOf(manifest), reachesMembers: true },
    ...named.map(([file, words]) => ({
      file,
      folder,
      words: outsideMembers(tree, workspace, folder, words),
      reachesMembers: false,
    })),
  ];
});

function outsideMembers(tree: Tree, workspace: Workspace, folder: string, words: string[]): string[] {
  return mentioned(tree, folder, words).flatMap(({ path, word }) => (memberAround(workspace, path) ? [] : word));
}

function relativeWordsOf(tree: Tree, file: string): string[] {
  return pathWordsOf(tree, file).filter((word) => word.startsWith("."));
}

/** By workspace and file. Every package may extend a `tsconfig.json` that lists every other. */
const outsideWordsOf = memoized((tree: Tree, workspace: Workspace) =>
  memoized((_: Tree, file: string) => outsideMembers(tree, workspace, parentOf(file), relativeWordsOf(tree, file))),
);

function addPaths(search: PackageSearch, { file, folder, words, reachesMembers }: Words, parent?: Cause): void {
  const { list, workspace, searched } = search;
  for (const { path, written, entry, word } of mentioned(list.tree, folder, words)) {
    if (path.split("/").includes("node_modules") || holdsMembers(workspace, path)) continue;
    const member = memberAround(workspace, path);
    if (member !== undefined && !reachesMembers) continue;
    const cause = { text: `${file} names ${word}`, parent };
    allowLinksTo(list, written, cause);
    // Sources import their neighbours, and their package's dependencies. Data, such as a `tsconfig.json`, stands alone.
    const isCode = entry.kind === "folder" || SCRIPT.test(path);
    if (member !== undefined && isCode) needPackage(search, member, cause);
    else allow(list, SCRIPT.test(path) && !holdsMembers(workspace, parentOf(path)) ? parentOf(path) : path, cause);

    const reaches = member !== undefined || (reachesMembers && isCode);
    const key = JSON.stringify([path, reaches]);
    if (entry.kind !== "file" || searched.has(key) || !isSettings(path)) continue;
    searched.add(key);
    const relative = reaches ? relativeWordsOf(list.tree, path) : outsideWordsOf(list.tree, workspace)(list.tree, path);
    addPaths(search, { file: path, folder: parentOf(path), words: relative, reachesMembers: reaches }, cause);
  }
}

function isSettings(path: string): boolean {
  return SETTINGS.test(path) && !/lock\.(json|yaml)$/.test(path) && !isComposeFile(path);
}

export function installWordsOf({ scripts }: Table): string[] {
  return wordsIn(textsOf(INSTALL_SCRIPTS.map((name) => tableIn(scripts)[name])));
}

function textsOf(value: unknown): string {
  return typeof value === "string" ? value : Object.values(tableIn(value)).map(textsOf).join("\n");
}
