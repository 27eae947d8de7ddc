// A cached view of the file system. A path is listed or stat'ed when it is first asked for, and never again.
import { readlinkSync, statSync, type Stats } from "node:fs";
import { basename, dirname, sep } from "node:path";
import { bytesOf, textOf, type Environment } from "../../text";
import { openCache, type HashCache } from "./cache";
import { attempt, kindOf, lstat, namesIn, type EntryKind } from "./calls";
import { memoIn, memoTable, type Memos } from "./memos";
import { runInSlices, type Task } from "./task";

export interface Disk extends Memos {
  environment: Environment;
  cache: HashCache;
  /** Every stat call of this view came after this time. */
  openedAt: number;
  /** Settles when the last task of `runOnDisk` has ended. */
  idle: Promise<unknown>;
}

export interface Entry {
  name: string;
  kind: EntryKind;
  parent: Folder | undefined;
  /** Where its stat data is in the parent's table. */
  slot: number;
  /** The SHA-256 of a file's content, once it is known. */
  hash: string | undefined;
  /** The target of a symbolic link, once it has been read. */
  linkText?: string;
}

export interface Folder extends Entry {
  kind: "folder";
  /** Absolute, with a separator at the end. */
  prefix: string;
  /** Its children, sorted by name, once it has been listed. */
  listing?: Entry[];
  /** The children that were looked up by name, which needs no listing. */
  named?: Map<string, Entry | undefined>;
  /** `STAT_FIELDS` numbers for each child. A table takes a third of the memory that fields on the entries would. */
  stats: number[];
  /** It could not be listed or searched. A caller may have gone on without it. */
  hasFailed?: boolean;
}

/** The inode, the size, the two times in milliseconds, and the mode. */
export type Stat = [inode: number, size: number, modified: number, changed: number, mode: number];
export const STAT_FIELDS = 5;

export function openDisk(environment: Environment): Disk {
  return {
    environment,
    cache: openCache(environment),
    openedAt: Date.now(),
    memos: new Map(),
    unchecked: new Map(),
    idle: Promise.resolve(),
  };
}

/** Runs the tasks of one view in turn, so that each finds what the one before it has memoized. */
export function runOnDisk<Result>(disk: Disk, task: Task<Result>): Promise<Result> {
  const result = disk.idle.then(() => runInSlices(task));
  disk.idle = result.catch(() => undefined);
  return result;
}

const FOLDERS = Symbol();
const folders = memoIn<Folder | undefined>("memos", FOLDERS);

/** The answers of `folderAt`, by path. Every entry of the view lies below one of them. */
export function foldersAskedFor(disk: Disk): Map<string, Folder | undefined> {
  return memoTable(disk.memos, FOLDERS);
}

export function isFolder(entry: Entry | undefined): entry is Folder {
  return entry?.kind === "folder";
}

export function pathOf(entry: Entry): string {
  return (entry.parent?.prefix ?? "") + entry.name;
}

/** The path of an entry that is about to be read. Its stat data is taken first, so that `recheck` sees a later edit. */
export function pathToRead(entry: Entry): string {
  slotOf(entry);
  return pathOf(entry);
}

/** The folder at an absolute path, through any links on the way. */
export function folderAt(disk: Disk, path: string): Folder | undefined {
  return folders(disk, path, () => {
    if (dirname(path) === path) return entryOf(path, "folder", undefined) as Folder;
    const parent = folderAt(disk, dirname(path));
    const entry = parent && childOf(parent, basename(path));
    if (isFolder(entry)) return entry;
    const leadsToFolder = entry && attempt(path, () => statSync(bytesOf(path)))?.isDirectory();
    return leadsToFolder ? (entryOf(entry.name, "folder", parent) as Folder) : undefined;
  });
}

export function childOf(folder: Folder, name: string): Entry | undefined {
  const named = (folder.named ??= new Map());
  if (named.has(name)) return named.get(name);
  let entry = folder.listing && search(folder.listing, name);
  // On Windows, a backslash or a colon in a name would lead somewhere else.
  if (!entry && !name.includes("\0") && !(sep === "\\" && /[\\:]/.test(name))) {
    const stats = inFolder(folder, () => lstat(folder.prefix + name));
    entry = stats && entryOf(name, kindOf(stats), folder);
    if (entry) record(entry, stats);
  }
  named.set(name, entry);
  return entry;
}

/** Makes this view treat a symbolic link as its target. The folder must not have been listed yet. */
export function seeThrough(folder: Folder, name: string): void {
  const path = folder.prefix + name;
  const stats = attempt(path, () => statSync(bytesOf(path)));
  const entry = stats && entryOf(name, kindOf(stats), folder);
  if (entry) record(entry, stats);
  (folder.named ??= new Map()).set(name, entry);
}

/** Sorted by name. */
export function listingOf(folder: Folder): Entry[] {
  return (folder.listing ??= inFolder(folder, () => namesIn(folder.prefix)).map(
    ([name, kind]) => folder.named?.get(name) ?? entryOf(name, kind, folder),
  ));
}

function inFolder<T>(folder: Folder, call: () => T): T {
  try {
    return call();
  } catch (error) {
    folder.hasFailed = true;
    throw error;
  }
}

/** All zero for a file that has gone since it was listed. */
export function statOf(entry: Entry): Stat {
  const [at, { stats }] = [slotOf(entry), entry.parent!];
  return [stats[at]!, stats[at + 1]!, stats[at + 2]!, stats[at + 3]!, stats[at + 4]!];
}

export function sizeOf(entry: Entry): number {
  return entry.parent!.stats[slotOf(entry) + 1]!;
}

export function modeOf(entry: Entry): number {
  return entry.parent!.stats[slotOf(entry) + 4]!;
}

function slotOf(entry: Entry): number {
  if (entry.slot < 0)
    record(
      entry,
      inFolder(entry.parent!, () => lstat(pathOf(entry))),
    );
  return entry.slot;
}

export function linkTextOf(link: Entry): string {
  if (link.linkText !== undefined) return link.linkText;
  const path = pathToRead(link);
  const bytes = attempt(path, () => readlinkSync(bytesOf(path), "buffer"));
  return (link.linkText = bytes ? textOf(bytes).replaceAll(sep, "/") : "");
}

function entryOf(name: string, kind: Entry["kind"], parent: Folder | undefined): Entry {
  const entry = { name, kind, parent, slot: -1, hash: undefined };
  if (kind !== "folder") return entry;
  return { ...entry, prefix: parent ? parent.prefix + name + sep : name, stats: [] } as Folder;
}

function record(entry: Entry, stats: Stats | undefined): void {
  const { ino = 0, size = 0, mtimeMs = 0, ctimeMs = 0, mode = 0 } = stats ?? {};
  entry.slot = entry.parent!.stats.push(ino, size, mtimeMs, ctimeMs, mode) - STAT_FIELDS;
}

function search(listing: Entry[], name: string): Entry | undefined {
  let [low, high] = [0, listing.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (listing[middle]!.name < name) low = middle + 1;
    else high = middle;
  }
  return listing[low]?.name === name ? listing[low] : undefined;
}
