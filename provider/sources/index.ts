// Which files a build reads, and their fingerprint. See docs/sources.md.
import type { Environment } from "../text/environment";
import type { Build } from "../target/target";
import { openDisk } from "./disk";
import { fingerprintOf } from "./fingerprint";
import { scanSources } from "./scan";

export { openDisk, type Disk } from "./disk";
export { changedFiles } from "./summary";
export { contentOf, fingerprintOf } from "./fingerprint";
export { scanSources, type ScanOptions, type Sources } from "./scan";

/** `files` are absolute paths. */
export async function describeSources(
  build: Build,
  environment: Environment,
): Promise<{ fingerprint: string; files: string[]; notes: string[] }> {
  const sources = await scanSources(build, openDisk(environment));
  return { fingerprint: fingerprintOf(build, sources), files: sources.files(), notes: sources.notes };
}
