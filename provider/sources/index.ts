// Which files a build reads, and their fingerprint. See docs/reference/sources.md.
import type { Environment } from "../text/environment";
import type { Build } from "../target/target";
import { openDisk } from "./disk";
import { fingerprintOf } from "./fingerprint";
import type { Problem } from "./reading";
import { scanSources, type ScanOptions } from "./scan";

export { openDisk, type Disk } from "./disk";
export { changedFiles } from "./changed-files";
export type { Entries } from "./summary";
export type { Problem } from "./reading";
export { withoutUnused, type Uses } from "./uses";
export { contentOf, fingerprintOf } from "./fingerprint";
export { scanSources, type ScanOptions } from "./scan";
export type { Narrowed, Outline, Sources } from "./sources";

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
