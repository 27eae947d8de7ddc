// The files as `git checkout COMMIT` would leave them, in a temporary folder, with the untracked ones gone.
// Only what differs is written. A link to the work tree stands in for each file and folder that is the same, or ignored.
import { copyFileSync, existsSync, lstatSync, mkdirSync, readdirSync, rmdirSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { folderAt, isFolder, linkTextOf, listingOf, seeThrough, type Disk, type Entry } from "../../sources";
import { bytesOf } from "../../text";
import { checkOut, differencesFrom, findCommit, type GitRepository } from "./git";

export interface PastTree {
  /** Where a path of the work tree is in it. */
  pathOf(path: string): string;
  warnings: string[];
}

export interface Extent {
  /** The top of the work tree, or a folder above it that the builds reach. */
  root: string;
  /** Files for which no link may stand in, because their reader looks at real paths. */
  copied: string[];
}

/** All paths are absolute ones of the work tree. */
interface Draft extends PastTree {
  disk: Disk;
  /** What the work tree must not supply. */
  differing: Set<string>;
  copied: Set<string>;
}

export function writePastTree(disk: Disk, repository: GitRepository, commit: string, extent: Extent): PastTree {
  const { root } = extent;
  // Compose names a project after its folder.
  const pastRoot = join(repository.scratch, "tree", basename(root));
  const draft: Draft = {
    disk,
    pathOf: (path) => join(pastRoot, relative(root, path)),
    warnings: [],
    differing: new Set([repository.scratch]),
    copied: new Set(extent.copied),
  };
  addRepository(draft, repository, commit);

  const opened = new Set([root]);
  for (const path of [...draft.differing, ...draft.copied]) {
    for (let above = dirname(path); above.length > root.length && !opened.has(above); above = dirname(above))
      opened.add(above);
  }
  const standIns: string[] = [];
  fill(draft, root, opened, standIns);
  for (const path of standIns) seeThrough(folderAt(disk, dirname(path))!, basename(path));
  return draft;
}

function addRepository(draft: Draft, repository: GitRepository, commit: string): void {
  const { top } = repository;
  const { added, replaced, links, submodules } = differencesFrom(repository, commit);
  for (const path of [...added, ...replaced]) draft.differing.add(join(top, path));
  // A link that is the same may lead to something that is not.
  for (const path of links) draft.copied.add(join(top, path));
  checkOut(repository, commit, replaced, draft.pathOf(top));

  for (const { path, commit: then, moved } of submodules) {
    const folder = join(top, path);
    if (existsSync(join(folder, ".git")) && findCommit(folder, then)) {
      addRepository(draft, { ...repository, top: folder }, then);
    } else if (moved) {
      draft.differing.add(folder);
      mkdirSync(draft.pathOf(folder), { recursive: true });
      writeFileSync(join(draft.pathOf(folder), then), "");
      draft.warnings.push(
        `the submodule ${path} has changed, but its commit ${then.slice(0, 12)} is not here, so its files cannot be compared; ` +
          "run `git submodule update --init` and fetch that commit",
      );
    }
  }
}

function fill(draft: Draft, folder: string, opened: Set<string>, standIns: string[]): void {
  mkdirSync(bytesOf(draft.pathOf(folder)), { recursive: true });
  for (const entry of listingOf(folderAt(draft.disk, folder)!)) {
    const path = join(folder, entry.name);
    const past = draft.pathOf(path);
    if (draft.differing.has(path)) continue;
    if (isFolder(entry) && opened.has(path)) {
      fill(draft, path, opened, standIns);
      // A folder that came with its files.
      if (readdirSync(bytesOf(past)).length === 0) rmdirSync(bytesOf(past));
    } else if (!lstatSync(bytesOf(past), { throwIfNoEntry: false }) && supply(draft, entry, path)) standIns.push(past);
  }
}

/** Says whether it made a link that stands in. Windows lets anyone link a folder, but not a file. */
function supply({ pathOf, copied }: Draft, entry: Entry, path: string): boolean {
  const [from, to] = [bytesOf(path), bytesOf(pathOf(path))];
  if (entry.kind === "link") symlinkSync(bytesOf(linkTextOf(entry)), to);
  else if (entry.kind === "file" && (copied.has(path) || process.platform === "win32")) copyFileSync(from, to);
  else return (symlinkSync(from, to, "junction"), true);
  return false;
}
