// A cached view of the file system, and the hashes of its files.
export { openCache, type HashCache } from "./cache";
export {
  STAT_FIELDS,
  attempt,
  childOf,
  diskMemo,
  folderAt,
  isFolder,
  linkTextOf,
  listingOf,
  modeOf,
  openDisk,
  pathOf,
  runOnDisk,
  seeThrough,
  statOf,
  taskMemo,
  type Disk,
  type Entry,
  type Folder,
} from "./disk";
export { hashFiles } from "./hash-threads";
export { adoptHashes, contentHashOf, isRacilyClean, lacksHash, sha256, tableOf } from "./hashes";
export { joinRelative, relativePathOf } from "./paths";
export { runAtOnce, runInSlices, type Task } from "./task";
export { mix, quickHash } from "./quick-hash";
