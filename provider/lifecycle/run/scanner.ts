// Which looks at the disk can be shared between images.
import { setImmediate as nextTurn } from "node:timers/promises";
import { openDisk, scanSources, type Disk, type ScanOptions, type Sources } from "../../sources";
import type { Build } from "../../target";
import type { Environment } from "../../text";

/** With a `view`, the scan may use what the other images of that view have just seen. Without, it sees the files as they are now. */
export type SourceScanner = (build: Build, options: ScanOptions, view?: string) => Promise<Sources>;

/** The images of a view are checked in quick succession. One that comes later has waited for something. */
const VIEW_MS = 250;

export function openScanner(environment: Environment): SourceScanner {
  let shared: { view: string; disk: Disk; lastUse: number } | undefined;
  let upcoming: Promise<Disk> | undefined;

  return async (build, options, view) => {
    if (view === undefined) {
      // The images of one call of buildx ask together, and share the work.
      upcoming ??= nextTurn().then(() => ((upcoming = undefined), openDisk(environment)));
      return scanSources(build, await upcoming, options);
    }
    if (shared?.view !== view || performance.now() - shared.lastUse > VIEW_MS)
      shared = { view, disk: openDisk(environment), lastUse: 0 };
    const current = shared;
    try {
      return await scanSources(build, current.disk, options);
    } finally {
      current.lastUse = performance.now();
    }
  };
}
