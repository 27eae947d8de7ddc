// The paths of what a build reads.
import { resolve } from "node:path";
import { pathFrom, select, type Selection } from "../context";
import { labelIn, pathOf, sha256, type Entry } from "../fs";
import type { Modes } from "../fingerprint";
import type { ScanState } from "./scan-state";

/** Absolute. */
export function filesOf({ taken, textFiles }: ScanState): string[] {
  return pathsOf([...textFiles, ...taken.flatMap(({ selection }) => selection.entries())]);
}

/** The absolute paths of the files that `only` keeps from the build. */
export function leftOutOf({ disk, taken }: ScanState): string[] {
  return pathsOf(
    taken.flatMap(({ context: { unnarrowed }, read, selection }) => {
      if (!unnarrowed) return [];
      const kept = new Set(selection.entries());
      return select(disk, unnarrowed, read).flatMap(({ entries }) => entries.filter((entry) => !kept.has(entry)));
    }),
  );
}

/** Under paths from the directory. */
export function modesOf({ taken }: ScanState): Modes {
  const counted = taken.filter(({ read }) => !read.modeless);
  function* labelsOf(pick: (selection: Selection) => Entry[]): Iterable<string> {
    for (const { context, selection } of counted) {
      for (const entry of pick(selection)) yield labelIn(context.label, pathFrom(context.root, entry));
    }
  }
  const sums = counted.flatMap(({ context, selection: { unreadable, unreadableSum } }) =>
    unreadable.length > 0 ? `${context.label}\0${unreadableSum.join()}\0` : [],
  );
  return {
    digest: sums.length > 0 ? sha256([...new Set(sums)].sort().join("")).slice(0, 32) : undefined,
    unreadable: () => labelsOf(({ unreadable }) => unreadable),
    all: () => labelsOf((selection) => [...selection.parentFolders, ...selection.entries()]),
  };
}

function pathsOf(entries: Entry[]): string[] {
  return [...new Set(entries.filter(({ kind }) => kind !== "folder").map((entry) => resolve(pathOf(entry))))].sort();
}
