// The files as `git checkout COMMIT` would leave them, in a temporary folder, with the untracked ones gone.
// Only what differs is written. Each unchanged or ignored file and folder is a symbolic link to the work tree.
import { copyFileSync, existsSync, lstatSync, mkdirSync, readdirSync, rmdirSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { folderAt, isFolder, linkTextOf, listingOf, seeThrough, type Disk, type Entry } from "../../sources";
import { bytesOf } from "../../text";
import { checkOut, differencesFrom, findCommit, type GitRepository } from "./git";

export interface PastTree {
  /** Maps a path of the work tree to its path in the past tree. */
  pathOf(path: string): string;
  warnings: string[];
}

export interface Extent {
  /** The top of the work tree, or a folder above it that the builds reach. */
  root: string;
  /** Files that must be copied and not linked, because their reader resolves real paths. */
  copied: string[];
}

/** All paths are absolute ones of the work tree. */
interface PartialTree extends PastTree {
  disk: Disk;
  /** The paths that differ from the commit, which must not be taken from the work tree. */
  differing: Set<string>;
  copied: Set<string>;
}

export function writePastTree(disk: Disk, repository: GitRepository, commit: string, extent: Extent): PastTree {
  const { root } = extent;
  // Compose names a project after its folder.
  const pastRoot = join(repository.scratch, "tree", basename(root));
  const partial: PartialTree = {
    disk,
    pathOf: (path) => join(pastRoot, relative(root, path)),
    warnings: [],
    differing: new Set([repository.scratch]),
    copied: new Set(extent.copied),
  };
  addRepository(partial, repository, commit);

  const opened = new Set([root]);
  for (const path of [...partial.differing, ...partial.copied]) {
    for (let above = dirname(path); above.length > root.length && !opened.has(above); above = dirname(above))
      opened.add(above);
  }
  const placeholders: string[] = [];
  fill(partial, root, opened, placeholders);
  for (const path of placeholders) seeThrough(folderAt(disk, dirname(path))!, basename(path));
  return partial;
}

function addRepository(partial: PartialTree, repository: GitRepository, commit: string): void {
  const { top } = repository;
  const { added, replaced, links, submodules } = differencesFrom(repository, commit);
  for (const path of [...added, ...replaced]) partial.differing.add(join(top, path));
  // An unchanged symbolic link may point to a changed file, so it is recreated inside the past tree.
  for (const path of links) partial.copied.add(join(top, path));
  checkOut(repository, commit, replaced, partial.pathOf(top));

  for (const { path, commit: then, moved } of submodules) {
    const folder = join(top, path);
    if (existsSync(join(folder, ".git")) && findCommit(folder, then)) {
      addRepository(partial, { ...repository, top: folder }, then);
    } else if (moved) {
      partial.differing.add(folder);
      mkdirSync(partial.pathOf(folder), { recursive: true });
      writeFileSync(join(partial.pathOf(folder), then), "");
      partial.warnings.push(
        `the submodule ${path} has changed, but its commit ${then.slice(0, 12)} is not here, so its files cannot be compared; ` +
          "run `git submodule update --init` and fetch that commit",
      );
    }
  }
}

function fill(partial: PartialTree, folder: string, opened: Set<string>, placeholders: string[]): void {
  mkdirSync(bytesOf(partial.pathOf(folder)), { recursive: true });
  for (const entry of listingOf(folderAt(partial.disk, folder)!)) {
    const path = join(folder, entry.name);
    const past = partial.pathOf(path);
    if (partial.differing.has(path)) continue;
    if (isFolder(entry) && opened.has(path)) {
      fill(partial, path, opened, placeholders);
      // Git has no empty folders, so a folder whose files are all new did not exist at the commit.
      if (readdirSync(bytesOf(past)).length === 0) rmdirSync(bytesOf(past));
    } else if (!lstatSync(bytesOf(past), { throwIfNoEntry: false }) && linkOrCopy(partial, entry, path))
      placeholders.push(past);
  }
}

/** Returns true if it linked to the work tree. On Windows files are copied, as linking them needs a privilege. */
function linkOrCopy({ pathOf, copied }: PartialTree, entry: Entry, path: string): boolean {
  const [from, to] = [bytesOf(path), bytesOf(pathOf(path))];
  if (entry.kind === "link") symlinkSync(bytesOf(linkTextOf(entry)), to);
  else if (entry.kind === "file" && (copied.has(path) || process.platform === "win32")) copyFileSync(from, to);
  else return (symlinkSync(from, to, "junction"), true);
  return false;
}
