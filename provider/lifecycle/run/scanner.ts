// Scans sources, on a view of the file system that images share only where that is safe.
import { setImmediate as nextTurn } from "node:timers/promises";
import { openDisk, recheck, runOnDisk, scanSources, type Disk, type ScanOptions, type Sources } from "../../sources";
import type { Build } from "../../target";
import type { Environment } from "../../text";

/** The scans of one `view` share what they have read. A scan with none sees the files as they are now. */
export type SourceScanner = (build: Build, options: ScanOptions, view?: string) => Promise<Sources>;

export function openScanner(environment: Environment): SourceScanner {
  let shared: { view: string; disk: Disk } | undefined;
  const currentView = openCurrentView(environment);
  return async (build, options, view) => {
    if (view === undefined)
      return scanSources(build, readsWorkspace(options) ? await currentView() : openDisk(environment), options);
    if (shared?.view !== view) shared = { view, disk: openDisk(environment) };
    return scanSources(build, shared.disk, options);
  };
}

/** Such a scan parses the manifest of every member, which takes far longer than to check that none has changed. */
function readsWorkspace({ only = {} }: ScanOptions): boolean {
  return Object.values(only).some((lines) => lines.some((line) => line.includes("package:")));
}

/**
 * Makes a function that gives a view which was opened or checked after the call. The calls that wait at one moment
 * share that work.
 */
function openCurrentView(environment: Environment): () => Promise<Disk> {
  let kept: { disk: Disk; maxCalls?: number } | undefined;
  let [waiting, latest]: (Promise<Disk> | undefined)[] = [];

  async function refresh(previous: Promise<Disk> | undefined): Promise<Disk> {
    await Promise.allSettled([previous, nextTurn()]);
    waiting = undefined;
    const calls = kept && (await runOnDisk(kept.disk, recheck(kept.disk, kept.maxCalls ?? Infinity)));
    if (!kept || calls === undefined) return (kept = { disk: openDisk(environment) }).disk;
    // Each scan adds its own package to the view, which later scans would check for nothing.
    kept.maxCalls ??= 2 * calls;
    return kept.disk;
  }
  return () => (latest = waiting ??= refresh(latest));
}
