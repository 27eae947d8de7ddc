// The paths of what a build reads.
import { resolve } from "node:path";
import { pathFrom, select, type Selection } from "../context";
import { joinRelative, pathOf, runAtOnce, sha256, type Entry } from "../fs";
import type { Modes } from "../fingerprint";
import type { ScanState } from "./scan-state";

/** The absolute paths of the files and links that the build reads. */
export function filesOf({ matched, textFiles }: ScanState): string[] {
  return pathsOf([...textFiles, ...matched.flatMap(({ selection }) => selection.entries())]);
}

/** The absolute paths of the files that `only` keeps from the build. */
export function leftOutOf({ disk, matched }: ScanState): string[] {
  return pathsOf(
    matched.flatMap(({ context: { unnarrowed }, read, selection }) => {
      if (!unnarrowed) return [];
      const kept = new Set(selection.entries());
      return runAtOnce(select(disk, unnarrowed, read)).flatMap(({ entries }) =>
        entries.filter((entry) => !kept.has(entry)),
      );
    }),
  );
}

/** Which of the files are unreadable to other users, by their paths relative to the directory. */
export function modesOf({ matched }: ScanState): Modes {
  const counted = matched.filter(({ read }) => !read.modeless);
  function* relativePathsOf(pick: (selection: Selection) => Entry[]): Iterable<string> {
    for (const { context, selection } of counted) {
      for (const entry of pick(selection)) yield joinRelative(context.relativePath, pathFrom(context.root, entry));
    }
  }
  const sums = counted.flatMap(({ context, selection: { unreadable, unreadableSum } }) =>
    unreadable.length > 0 ? `${context.relativePath}\0${unreadableSum.join()}\0` : [],
  );
  return {
    digest: sums.length > 0 ? sha256([...new Set(sums)].sort().join("")).slice(0, 32) : undefined,
    unreadable: () => relativePathsOf(({ unreadable }) => unreadable),
    all: () => relativePathsOf((selection) => [...selection.parentFolders, ...selection.entries()]),
  };
}

function pathsOf(entries: Entry[]): string[] {
  return [...new Set(entries.filter(({ kind }) => kind !== "folder").map((entry) => resolve(pathOf(entry))))].sort();
}
