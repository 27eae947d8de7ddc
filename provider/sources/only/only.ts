// Narrows a target's main context to the patterns of `only`.
import { allowanceAtRoot } from "../../dockerfile";
import { BakeError, cleanPath } from "../../text";
import { isSent, resolvePath, type LocalContext } from "../context";
import type { Disk } from "../fs";
import { gitIgnoredNotes } from "./git-ignored";
import { readLines, type OnlyLine } from "./lines";

const linesByContext = new WeakMap<LocalContext, OnlyLine[]>();

/** `target` is the target's name. */
export function narrow(disk: Disk, context: LocalContext, target: string, list: string[]): LocalContext {
  const lines = linesFor(disk, context, target, list);
  const narrowed: LocalContext = {
    ...context,
    // The last pattern that matches decides, so a file is a stub only if no line includes it.
    only: allowanceAtRoot([...lines.flatMap(({ stubs }) => stubs), ...lines.flatMap(({ filter }) => filter)]),
    // The snapshot applies the list, so BuildKit's quirk of skipping some ignored folders does not hide what a `!` includes.
    entered: undefined,
    unnarrowedRules: context.rules,
    rules: JSON.stringify([context.rules, lines.map(({ text }) => text)]),
    unnarrowed: context,
  };
  // A line that names a generated file includes it on purpose.
  const isNamed = (path: string) => lines.some(({ text }) => `${cleanPath(text)}/`.startsWith(`${path}/`));
  const isReceived = (path: string) => resolvePath(narrowed, path).nodes.some((node) => isSent(narrowed, node));
  narrowed.notes = [
    ...context.notes,
    ...lines.flatMap(({ notes }) => notes),
    ...gitIgnoredNotes(context, (path) => isReceived(path) && !isNamed(path)),
  ];
  linesByContext.set(narrowed, lines);
  return narrowed;
}

/** An error in a manifest has its own file and line. Any other is one of the list. */
function linesFor(disk: Disk, { root }: LocalContext, target: string, list: string[]): OnlyLine[] {
  try {
    return readLines(disk, root, target, list);
  } catch (error) {
    throw error instanceof BakeError && !error.span ? new BakeError(`only.${target}: ${error.reason}`) : error;
  }
}

/** The lines that a context was narrowed to, if it was. */
export function linesOf(context: LocalContext): OnlyLine[] | undefined {
  return linesByContext.get(context);
}
