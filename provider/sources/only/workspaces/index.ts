// `package:DIR` in the option `only`: a package of a JavaScript workspace or a Go module, and all that it needs.
import { BakeError, clip, didYouMean } from "../../../text";
import type { Disk, Folder } from "../../fs";
import { allowLinksTo, patternsOf, startAllowList } from "./allow-list";
import { allowGoPackages, goPackagesUnder, moduleFolderOf } from "./go";
import { allowNodePackage, isNodePackage, manifestOf, workspaceOf } from "./node";
import { entriesIn, find, foldersUnder, memoized, pathFrom, treeAt, type Tree } from "./tree";

/** Patterns as in `.dockerignore`, from the context's root, that match what the package in `dir` needs. */
export function packageRules(disk: Disk, context: Folder, dir: string): string[] {
  return rulesIn(treeAt(disk, context), dir);
}

const rulesIn = memoized((tree: Tree, dir: string): string[] => {
  const list = startAllowList(tree);
  const written = dir.trim() ? pathFrom("", dir.trim().replace(/^\/+/, "")) : undefined;
  const folder = written === undefined ? undefined : allowLinksTo(list, written);
  if (folder === undefined || !isPackage(tree, folder)) throw noPackage(tree, dir, written);

  const goPackages = goPackagesUnder(tree, folder);
  if (goPackages.length > 0) allowGoPackages(list, folder, goPackages);
  // A Go program may hold its web pages as a member of a workspace, and a member may hold other members.
  for (const inner of foldersUnder(tree, folder).filter((inner) => holdsManifest(tree, inner))) {
    if (inner === folder || isMember(tree, inner)) allowNodePackage(list, inner === folder ? written! : inner);
  }
  return patternsOf(list);
});

function isPackage(tree: Tree, folder: string): boolean {
  return (
    isNodePackage(tree, folder) ||
    (moduleFolderOf(tree, folder) !== undefined && goPackagesUnder(tree, folder).length > 0)
  );
}

/** Checks the cached listing first, which saves an lstat in each folder that has no manifest. */
function holdsManifest(tree: Tree, folder: string): boolean {
  return entriesIn(tree, folder).some(({ name }) => name.startsWith("package.")) && isNodePackage(tree, folder);
}

function isMember(tree: Tree, folder: string): boolean {
  try {
    return workspaceOf(tree, folder).members.has(folder) && Boolean(manifestOf(tree, folder));
  } catch (error) {
    // A test's fixture or a template need not be valid.
    if (error instanceof BakeError) return false;
    throw error;
  }
}

function noPackage(tree: Tree, dir: string, path: string | undefined): BakeError {
  const start = `"package:${clip(dir)}"`;
  if (path === undefined) return new BakeError(`${start} must name a folder inside the build context`);
  const cause =
    find(tree, path)?.entry.kind === "folder"
      ? "the folder has no package.json, and no Go files that belong to a module in the build context"
      : "the build context has no such folder";
  return new BakeError(`${start} is not a package: ${cause}${suggestionFor(tree, path)}`);
}

/** Suggests a path for a typo, or for a package's name or folder name that was given in place of its path. */
function suggestionFor(tree: Tree, wrong: string): string {
  const packages = foldersUnder(tree, "", (name) => !name.startsWith(".") && name !== "vendor").filter(
    (folder) => folder && isPackage(tree, folder),
  );
  const named = packages.find(
    (folder) => folder.endsWith(`/${wrong}`) || (isMember(tree, folder) && manifestOf(tree, folder).name === wrong),
  );
  const around = packages.findLast((folder) => wrong.startsWith(`${folder}/`) && isNodePackage(tree, folder));
  const meant = named ?? around;
  if (meant) return `; did you mean "package:${meant}"?`;
  return didYouMean(wrong, packages).replace('"', '"package:');
}
