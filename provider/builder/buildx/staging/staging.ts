// The life of a staged folder: where it goes, and when it is removed.
import type { Snapshot } from "../../../sources";
import { BakeError } from "../../../text";
import type { Attempt } from "../../backend";
import type { Reaper } from "../process";
import { makeFolder, temporaryRoots, type TemporaryFolder } from "./folder";
import { stageSnapshot, type Staged } from "./stage";

export type StagedFolder = TemporaryFolder & Staged;

/** Calls `use` on a staged copy of the snapshot. If that returns nothing, buildx could not see it, and it is staged elsewhere. */
export type Staging = <Result>(
  attempt: Attempt,
  use: (folder: StagedFolder) => Promise<Result | undefined>,
) => Promise<Result>;

/** How long a folder waits for a second build of its snapshot. The reaper removes it if the run ends before. */
const KEPT_MS = 30_000;

export function openStaging(environment: NodeJS.ProcessEnv, reaper: Reaper): Staging {
  let roots = temporaryRoots(environment);
  const kept = new Map<Snapshot, { folder: StagedFolder; timer: NodeJS.Timeout }>();

  function keep(snapshot: Snapshot, folder: StagedFolder): void {
    const timer = setTimeout(() => void takeKept(snapshot)?.remove(), KEPT_MS).unref();
    void takeKept(snapshot)?.remove();
    kept.set(snapshot, { folder, timer });
  }

  function takeKept(snapshot: Snapshot): StagedFolder | undefined {
    const { folder, timer } = kept.get(snapshot) ?? {};
    kept.delete(snapshot);
    clearTimeout(timer);
    return folder;
  }

  return async (attempt, use) => {
    for (;;) {
      const root = roots[0]!;
      let staged = takeKept(attempt.snapshot);
      const folder = staged ?? makeFolder(root, reaper);
      let result;
      try {
        if (folder.keepsMicroseconds)
          staged ??= { ...folder, ...(await stageSnapshot(folder.path, attempt, environment)) };
        result = staged && (await use(staged));
      } finally {
        if (result && attempt.mayRepeat) keep(attempt.snapshot, staged!);
        else await folder.remove();
      }
      if (result) return result;
      if (roots.at(-1) !== root) roots = roots.filter((other) => other !== root);
      else if (staged)
        throw new BakeError("buildx cannot see the temporary folder; set TMPDIR to a folder that Docker may read");
      else
        throw new BakeError(
          "the temporary folder's file system rounds the times of files; set TMPDIR to a folder on another",
        );
    }
  };
}
