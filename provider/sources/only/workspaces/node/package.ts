// What a package of an npm, pnpm or Yarn workspace needs.
import {
  allow,
  allowPackage,
  allowSettingsFrom,
  markPackage,
  sharedPaths,
  type AllowList,
  type Cause,
} from "../allow-list";
import { documentAt } from "../documents";
import type { Workspace } from "../members";
import { followMentions, handWrittenText, mentioned, needPackage, startSearch, type PackageSearch } from "../mentions";
import { filesIn, hasFile, memoized, parentOf, pathIn, type Tree } from "../tree";
import { SCRIPT, addPathsOfPackage, addPathsOfRoot, installWordsOf } from "./explicit-paths";
import { dependsOnRoot, requirementsOf, rootRequirementsOf, type Requirement } from "./requirements";
import { MANIFESTS, isNodePackage, lenientManifestOf, manifestOf, manifestPathOf, workspaceOf } from "./workspace";

/** What an install of the whole workspace reads of each member. `project.json` is Nx's. */
const OF_EVERY_MEMBER = [...MANIFESTS, "project.json", "pnpm-lock.yaml"];

/** Folders of the root that tools read without being told. */
const TOOL_FOLDERS = [
  "patches",
  "prisma",
  ...["releases", "plugins", "patches", "cache"].map((name) => `.yarn/${name}`),
];

export function allowNodePackage(list: AllowList, start: string, startCause: Cause | undefined): void {
  const { tree } = list;
  const workspace = workspaceOf(tree, start);
  const search = startSearch(list, workspace, start, startCause);
  search.isDevOnly = (folder, member) => {
    const declared = requirementsOf(lenientManifestOf(tree, folder), folder, workspace).filter(
      ({ path }) => path === member,
    );
    return declared.length > 0 && declared.every(({ isDev }) => isDev);
  };
  for (const [folder, cause] of search.packages) {
    addPackage(search, folder, cause);
    // After the package's own dependencies, so that `--why` gives those first.
    if (folder === start) addRoot(search);
  }
  list.shared.add(manifestsOf(tree, workspace));
}

function addPackage(search: PackageSearch, folder: string, cause: Cause | undefined): void {
  const { list, workspace } = search;
  const { tree } = list;
  markPackage(list, folder, cause, "node");
  allow(list, folder, cause);
  allowSettingsFrom(list, parentOf(folder));
  const [manifest, file] = [manifestOf(tree, folder), manifestPathOf(tree, folder)];
  addRequirements(search, file, requirementsOf(manifest, folder, workspace), cause);
  const onRoot = dependsOnRoot(
    manifest,
    folder,
    manifestOf(tree, workspace.root),
    workspace,
    linksByRange(tree, workspace.root),
  );
  if (onRoot && !(onRoot.isDev && list.isProd))
    allowPackage(list, workspace, workspace.root, {
      text: `${file} has ${onRoot.place}`,
      parent: cause,
      isDev: onRoot.isDev,
    });
  followMentions(search, folder, cause);
  if (!list.isProd) addPathsOfPackage(search, folder, cause);
}

/** Whether a plain range of versions may mean a package of the workspace: always since Yarn 2, and in pnpm by a setting. */
const linksByRange = memoized(
  (tree: Tree, root: string): boolean =>
    hasFile(tree, pathIn(root, ".yarnrc.yml")) ||
    Boolean(documentAt(tree, pathIn(root, "pnpm-workspace.yaml")).linkWorkspacePackages) ||
    /^link-workspace-packages\s*=\s*(true|deep)/m.test(handWrittenText(tree, pathIn(root, ".npmrc"))),
);

function addRoot(search: PackageSearch): void {
  const { list, workspace } = search;
  const { root } = workspace;
  for (const path of TOOL_FOLDERS.map((folder) => pathIn(root, folder)))
    allow(list, path, { text: `tools read ${path} without being told` });
  addRequirements(search, manifestPathOf(list.tree, root), requirementsOfRoot(list.tree, workspace));
  if (!list.isProd) addPathsOfRoot(search);
}

const requirementsOfRoot = memoized((tree: Tree, workspace: Workspace) => {
  const pnpm = documentAt(tree, pathIn(workspace.root, "pnpm-workspace.yaml"));
  return rootRequirementsOf(manifestOf(tree, workspace.root), pnpm, workspace);
});

function addRequirements(search: PackageSearch, file: string, requirements: Requirement[], parent?: Cause): void {
  const { list } = search;
  for (const { path, place, isDev, isCopied } of requirements) {
    // An install with a frozen lock file still checks an archive that only development needs.
    if (isDev && list.isProd && !(isCopied && hasFile(list.tree, path))) continue;
    const cause = { text: `${file} has ${place}`, parent, isDev };
    if (isNodePackage(list.tree, path)) needPackage(search, path, cause);
    else allow(list, path, cause);
  }
}

/** Every member's manifest, with the archives, patches, linked packages and install scripts that an install reads. */
const manifestsOf = sharedPaths((list, workspace: Workspace) => {
  const { tree } = list;
  const folders = new Set(workspace.members);
  const isYarn = hasFile(tree, pathIn(workspace.root, "yarn.lock"));
  const parent = { text: "an install reads the manifest of every member" };
  for (const folder of folders) {
    const [manifest, file] = [lenientManifestOf(tree, folder), manifestPathOf(tree, folder)];
    for (const name of filesIn(tree, folder))
      if (OF_EVERY_MEMBER.includes(name)) allow(list, pathIn(folder, name), parent);
    for (const { path, written, word } of mentioned(tree, folder, installWordsOf(manifest))) {
      if (SCRIPT.test(path)) allow(list, written, { text: `${file} runs ${word} in an install script`, parent });
    }
    for (const { path, isCopied, place } of requirementsOf(manifest, folder, workspace)) {
      // Only Yarn copies a member, and keeps a hash of it in its lock file.
      if (isCopied && (isYarn || !workspace.members.has(path)))
        allow(list, path, { text: `${file} has ${place}`, parent });
      folders.add(path);
    }
  }
});
