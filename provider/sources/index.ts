// Which files a build reads, and their fingerprint. See docs/reference/sources.md.
import type { Environment } from "../text/environment";
import type { Build } from "../target/target";
import { openDisk } from "./fs/disk";
import { fingerprintOf } from "./fingerprint/fingerprint";
import type { Problem } from "./scan/scan-state";
import { scanSources, type ScanOptions } from "./scan/scan";

export { openDisk, type Disk } from "./fs/disk";
export { changedFiles } from "./changes/changed-files";
export type { Entries } from "./fingerprint/summary";
export type { Problem } from "./scan/scan-state";
export { withoutUnused, type Uses } from "./scan/uses";
export { contentOf, fingerprintOf } from "./fingerprint/fingerprint";
export { scanSources, type ScanOptions } from "./scan/scan";
export type { Narrowed, Outline, Sources } from "./scan/sources";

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
