// Asks the file system again for all that a view has seen of it. If every answer is the same, the view is as good as a
// new one, and what was worked out from it need not be worked out again.
import { statSync } from "node:fs";
import { BakeError, bytesOf } from "../../text";
import { attempt, kindOf, lstat, namesIn } from "./calls";
import { foldersAskedFor, isFolder, pathOf, statOf, type Disk, type Entry, type Folder } from "./disk";
import { isRacilyClean } from "./hashes";
import type { Task } from "./task";

const CALLS_AT_ONCE = 128;

/**
 * Returns the number of system calls that it took, or nothing if the view is out of date or would take more than
 * `maxCalls`. The view forgets what it cannot check.
 */
export function* recheck(disk: Disk, maxCalls: number): Task<number | undefined> {
  disk.unchecked.clear();
  let calls = 0;
  try {
    for (const isSame of comparisons(disk)) {
      if (!isSame || ++calls > maxCalls) return undefined;
      if (calls % CALLS_AT_ONCE === 0) yield;
    }
    return calls;
  } catch (error) {
    // The scan that needs the path reports it.
    if (error instanceof BakeError) return undefined;
    throw error;
  }
}

function* comparisons(disk: Disk): Iterable<boolean> {
  const folders = new Set<Folder>();
  for (const [path, folder] of foldersAskedFor(disk)) {
    yield Boolean(attempt(path, () => statSync(bytesOf(path)))?.isDirectory()) === Boolean(folder);
    if (folder) folders.add(folder);
  }
  for (const folder of folders) {
    const { listing, named, prefix, hasFailed } = folder;
    if (hasFailed) yield false;
    // Some file systems leave a folder's times alone when it gains a file, so the folder is listed again.
    if (listing) yield isSameListing(listing, prefix);
    const children = new Set(listing);
    for (const [name, entry] of named ?? []) {
      if (entry) children.add(entry);
      else yield !lstat(prefix + name);
    }
    for (const entry of children) {
      if (entry.slot >= 0) yield hasSameStat(disk, entry);
      if (isFolder(entry)) folders.add(entry);
    }
  }
}

function isSameListing(listing: Entry[], prefix: string): boolean {
  const now = namesIn(prefix);
  return (
    now.length === listing.length &&
    now.every(([name, kind], index) => listing[index]!.name === name && listing[index]!.kind === kind)
  );
}

/** A folder's size and times change when it gains a file that no scan has asked for. */
function hasSameStat(disk: Disk, entry: Entry): boolean {
  const [inode, size, modified, changed, mode] = statOf(entry);
  const now = lstat(pathOf(entry));
  if (now?.ino !== inode || now.mode !== mode || kindOf(now) !== entry.kind) return false;
  if (isFolder(entry)) return true;
  return now.size === size && now.mtimeMs === modified && now.ctimeMs === changed && !isRacilyClean(disk, entry);
}
