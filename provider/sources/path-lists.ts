// The paths of what a build reads.
import { resolve } from "node:path";
import { pathFrom } from "./blocks";
import { pathOf, type Entry } from "./disk";
import { select } from "./match-files";
import { labelIn } from "./paths";
import type { Reading } from "./reading";
import type { Selection } from "./selection";

/** Absolute. */
export function filesOf({ taken, textFiles }: Reading): string[] {
  return pathsOf([...textFiles, ...taken.flatMap(({ selection }) => selection.entries())]);
}

/** The absolute paths of the files that `only` keeps from the build. */
export function leftOutOf({ disk, taken }: Reading): string[] {
  return pathsOf(
    taken.flatMap(({ context: { unnarrowed }, read, selection }) => {
      if (!unnarrowed) return [];
      const kept = new Set(selection.entries());
      return select(disk, unnarrowed, read).flatMap(({ entries }) => entries.filter((entry) => !kept.has(entry)));
    }),
  );
}

/** The paths from the directory of those picked entries whose modes reach the image. */
export function* labelsOf({ taken }: Reading, pick: (selection: Selection) => Entry[]): Iterable<string> {
  for (const { context, read, selection } of taken) {
    if (!read.modeless)
      for (const entry of pick(selection)) yield labelIn(context.label, pathFrom(context.root, entry));
  }
}

function pathsOf(entries: Entry[]): string[] {
  return [...new Set(entries.filter(({ kind }) => kind !== "folder").map((entry) => resolve(pathOf(entry))))].sort();
}
