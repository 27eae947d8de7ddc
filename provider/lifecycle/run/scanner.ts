// Scans sources, on a view of the file system that images share only where that is safe.
import { openDisk, scanSources, type Disk, type ScanOptions, type Sources } from "../../sources";
import type { Build } from "../../target";
import type { Environment } from "../../text";

/** The scans of one `view` share what they have read. A scan with none sees the files as they are now. */
export type SourceScanner = (build: Build, options: ScanOptions, view?: string) => Promise<Sources>;

export function openScanner(environment: Environment): SourceScanner {
  let shared: { view: string; disk: Disk } | undefined;
  return (build, options, view) => {
    if (view === undefined) return scanSources(build, openDisk(environment), options);
    if (shared?.view !== view) shared = { view, disk: openDisk(environment) };
    return scanSources(build, shared.disk, options);
  };
}
