// Which files a build reads, and their fingerprint. See docs/reference/sources.md.
import type { Environment } from "../text";
import type { Build } from "../target";
import { openDisk } from "./fs";
import { fingerprintOf } from "./fingerprint";
import { scanSources, type Problem, type ScanOptions } from "./scan";

export {
  folderAt,
  isFolder,
  linkTextOf,
  listingOf,
  openDisk,
  pathOf,
  recheck,
  runInSlices,
  runOnDisk,
  seeThrough,
  sha256,
  type Disk,
  type Entry,
  type Folder,
  type Task,
} from "./fs";
export {
  SourceChanged,
  textEntry,
  type LocalMount,
  type Snapshot,
  type SnapshotEntry,
  type TargetSnapshot,
} from "./snapshot";
export { changedFiles } from "./changes";
export { canonical, contentOf, fingerprintOf, type Entries } from "./fingerprint";
export { scanSources, withoutUnused, type Problem, type ScanOptions, type Sources, type Uses } from "./scan";
export { findDockerfile, placeAt } from "./context";
export { explainPath, gitIgnoredNotes, loadSuggestions, type BuildOutline, type Explanation } from "./only";

/** `files` and `leftOut` are absolute paths. */
export async function describeSources(
  build: Build,
  environment: Environment,
  options?: ScanOptions,
): Promise<{ fingerprint: string; files: string[]; leftOut: string[]; notes: string[]; problems: Problem[] }> {
  const sources = await scanSources(build, openDisk(environment), options);
  const { notes, problems } = sources;
  return {
    fingerprint: fingerprintOf(build, sources),
    files: sources.files(),
    leftOut: sources.leftOut(),
    notes,
    problems,
  };
}
