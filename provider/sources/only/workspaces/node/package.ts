// What a package of an npm, pnpm or Yarn workspace needs.
import { allow, allowSettingsIn, allowLinksTo, sharedRule, type AllowList } from "../allow-list";
import { leadsUp, mentioned, pathWordsIn, pathWordsOf, wordsIn } from "../mentions";
import { requirementsOf, rootRequirementsOf, type Requirement } from "./requirements";
import {
  MANIFESTS,
  isNodePackage,
  lenientManifestOf,
  manifestOf,
  settingsAt,
  settingsIn,
  workspaceOf,
  type WorkspaceSettings,
  type Workspace,
} from "./workspace";
import { filesIn, hasFile, memoized, parentOf, pathIn, upwardsFrom, type Tree } from "../tree";

/** What an install of the whole workspace reads of each member. `project.json` is Nx's. */
const OF_EVERY_MEMBER = [...MANIFESTS, "project.json", "pnpm-lock.yaml"];

/** Folders of the root that tools read without being told. */
const TOOL_FOLDERS = [
  "patches",
  "prisma",
  ...["releases", "plugins", "patches", "cache"].map((name) => `.yarn/${name}`),
];

const ROOT_SETTINGS = /^(\.npmrc|\.yarnrc(\.yml)?|\.pnpmfile\.[cm]js|(turbo|nx)\.jsonc?|[tj]sconfig.*\.json)$/;
const PACKAGE_SETTINGS = /\.([cm]?[jt]s|jsonc?|json5|ya?ml|toml|sh)$|^\.\w+rc$|^Makefile$/;
const NO_SETTINGS = /lock\.(json|yaml)$|compose/;
const SCRIPT = /\.([cm]?[jt]s|sh|py)$/;

/** Turborepo and Nx write paths from the workspace's root in these, wherever they lie. */
const TASK_FILES = ["turbo.json", "turbo.jsonc", "project.json"];
const INSTALL_SCRIPTS = ["pnpm:devPreinstall", "preinstall", "install", "postinstall", "prepare"];

interface Search {
  list: AllowList;
  workspace: Workspace;
  /** The packages that are needed whole, and the files whose mentions were followed. */
  seen: Set<string>;
}

export function allowNodePackage(list: AllowList, folder: string): void {
  const { tree } = list;
  const workspace = workspaceOf(tree, folder);
  const search = { list, workspace, seen: new Set<string>() };
  addPackage(search, folder);
  addRoot(search);
  allowManifests(list, workspace);
}

const allowManifests = sharedRule(manifestsOf);

function addPackage(search: Search, folder: string): void {
  const { list, workspace, seen } = search;
  if (seen.has(folder)) return;
  seen.add(folder);
  allow(list, folder);
  // Tools look upwards for their settings.
  for (const above of upwardsFrom(parentOf(folder))) allowSettingsIn(list, above);
  for (const needed of requirementsOf(manifestOf(list.tree, folder), folder, workspace)) addRequirement(search, needed);
  for (const name of filesIn(list.tree, folder)) {
    if (!PACKAGE_SETTINGS.test(name) || NO_SETTINGS.test(name)) continue;
    const words = pathWordsOf(list.tree, pathIn(folder, name));
    addMentioned(search, folder, words.filter(leadsUp), true);
    if (TASK_FILES.includes(name)) addMentioned(search, workspace.root, words, false);
  }
}

function addRequirement(search: Search, { path }: Requirement): void {
  if (isNodePackage(search.list.tree, path)) addPackage(search, path);
  else allow(search.list, path);
}

function addRoot(search: Search): void {
  const { list, workspace } = search;
  const { tree } = list;
  const { root } = workspace;
  for (const folder of TOOL_FOLDERS) allow(list, pathIn(root, folder));
  const manifest = manifestOf(tree, root);
  const pnpm = settingsAt(tree, pathIn(root, "pnpm-workspace.yaml"));
  for (const needed of rootRequirementsOf(manifest, pnpm, workspace)) addRequirement(search, needed);

  const files = filesIn(tree, root).filter((name) => ROOT_SETTINGS.test(name));
  const words = [
    ...pathWordsIn(textsOf([manifest.scripts, manifest.pnpm, manifest.prisma, { ...pnpm, packages: [] }])),
    ...files.flatMap((name) => pathWordsOf(tree, pathIn(root, name))),
  ];
  addMentioned(search, root, installWordsOf(manifest), true);
  addMentioned(search, root, words, false);
}

/** The root's `tsconfig.json` and the like name every member, so their paths into members are not followed. */
function addMentioned(search: Search, folder: string, words: string[], reachesMembers: boolean): void {
  const { list, workspace, seen } = search;
  for (const { path, written, entry } of mentioned(list.tree, folder, words)) {
    if (path.split("/").includes("node_modules") || holdsMembers(search, path)) continue;
    const member = upwardsFrom(path).find((above) => workspace.members.has(above));
    if (member !== undefined && !reachesMembers) continue;
    allowLinksTo(list, written);
    // Sources import their neighbours, and their package's dependencies. Data, such as a `tsconfig.json`, stands alone.
    const isCode = entry.kind === "folder" || SCRIPT.test(path);
    if (member !== undefined && isCode) addPackage(search, member);
    else allow(list, SCRIPT.test(path) && !holdsMembers(search, parentOf(path)) ? parentOf(path) : path);
    if (entry.kind !== "file" || seen.has(path) || !PACKAGE_SETTINGS.test(path) || NO_SETTINGS.test(path)) continue;
    seen.add(path);
    const relative = pathWordsOf(list.tree, path).filter((word) => word.startsWith("."));
    addMentioned(search, parentOf(path), relative, member !== undefined || (reachesMembers && isCode));
  }
}

/** A path such as `../..` says where the workspace is, not that all of it is read. */
function holdsMembers({ list, workspace }: Search, path: string): boolean {
  return foldersAboveMembers(list.tree, workspace).has(path) && !workspace.members.has(path);
}

const foldersAboveMembers = memoized(
  (_: Tree, { root, members }: Workspace) =>
    new Set([...upwardsFrom(root), ...[...members].flatMap((member) => upwardsFrom(parentOf(member)))]),
);

/** Every member's manifest, with the archives, patches, linked packages and install scripts that an install reads. */
function manifestsOf(tree: Tree, workspace: Workspace): string[] {
  const folders = new Set(workspace.members);
  const isYarn = hasFile(tree, pathIn(workspace.root, "yarn.lock"));
  const files: string[] = [];
  for (const folder of folders) {
    const names = filesIn(tree, folder).filter((name) => OF_EVERY_MEMBER.includes(name));
    files.push(...names.map((name) => pathIn(folder, name)));
    const manifest = lenientManifestOf(tree, folder);
    const scripts = mentioned(tree, folder, installWordsOf(manifest)).filter(({ path }) => SCRIPT.test(path));
    files.push(...scripts.map(({ written }) => written));
    for (const { path, isCopied } of requirementsOf(manifest, folder, workspace)) {
      // Only Yarn copies a member, and keeps a hash of it in its lock file.
      if (isCopied && (isYarn || !workspace.members.has(path))) files.push(path);
      folders.add(path);
    }
  }
  return files;
}

export function installWordsOf({ scripts }: WorkspaceSettings): string[] {
  return wordsIn(textsOf(INSTALL_SCRIPTS.map((name) => settingsIn(scripts)[name])));
}

function textsOf(value: unknown): string {
  if (typeof value !== "object" || value === null) return typeof value === "string" ? value : "";
  return Object.values(value as WorkspaceSettings)
    .map(textsOf)
    .join("\n");
}
