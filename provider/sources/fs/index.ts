// A cached view of the file system, and the hashes of its files.
export { openCache, type HashCache } from "./cache";
export { attempt } from "./calls";
export {
  STAT_FIELDS,
  childOf,
  folderAt,
  isFolder,
  linkTextOf,
  listingOf,
  modeOf,
  openDisk,
  pathOf,
  pathToRead,
  runOnDisk,
  seeThrough,
  statOf,
  type Disk,
  type Entry,
  type Folder,
} from "./disk";
export { hashFiles } from "./hash-threads";
export { adoptHashes, contentHashOf, isRacilyClean, lacksHash, sha256, tableOf } from "./hashes";
export { diskMemo, taskMemo, uncheckedMemo } from "./memos";
export { joinRelative, relativePathOf } from "./paths";
export { recheck } from "./recheck";
export { runAtOnce, runInSlices, type Task } from "./task";
export { mix, quickHash } from "./quick-hash";
