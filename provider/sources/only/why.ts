// Says why a build reads a path, or which rule keeps the path from it.
import { relative, sep } from "node:path";
import type { Filter, Read } from "../../dockerfile";
import { isSent, lookUp, pathFrom, resolvePath, type LocalContext, type Selection } from "../context";
import { joinRelative } from "../fs";
import type { OnlyLine } from "./lines";
import { linesOf } from "./only";

export interface Explanation {
  isRead: boolean;
  /** The first says whether the build reads the path, and the others why. */
  lines: string[];
}

interface Reader {
  context: LocalContext;
  read: Read;
  selection: Selection;
}

/** `path` is absolute, and `shown` is its name in the answer. Returns nothing if it is in no context that is read. */
export function explainPath(readers: Reader[], path: string, shown: string): Explanation | undefined {
  const answers = [...new Set(readers.map(({ context }) => context))].flatMap((context) => {
    const inner = relative(context.root.prefix, path).replaceAll(sep, "/");
    const own = readers.filter((reader) => reader.context === context);
    return /^(\.\.(\/|$)|[a-z]:)/i.test(inner) ? [] : [explainIn(context, own, inner, shown)];
  });
  return answers.find(({ isRead }) => isRead) ?? answers[0];
}

function explainIn(context: LocalContext, readers: Reader[], path: string, shown: string): Explanation {
  for (const { read, selection } of readers) {
    const paths = selection.entries().map((entry) => pathFrom(context.root, entry));
    const inside = paths.filter((each) => !path || each.startsWith(`${path}/`));
    if (inside.length === 0 && !paths.includes(path)) continue;
    // A folder that is not on the list is there for something inside it.
    const subject = [path, ...inside].find((each) => isListed(context, each)) ?? path;
    const name = subject === path ? shown : `Of ${shown}, ${joinRelative(context.relativePath, subject)}`;
    const reader = read.where ? `${read.where} reads it` : "the build may read every file of the context";
    return { isRead: true, lines: [`${name} is included: ${reader}.`, ...inclusionOf(context, subject)] };
  }
  return { isRead: false, lines: [`${shown} is left out: ${exclusionOf(context, path)}`] };
}

function isListed(context: LocalContext, path: string): boolean {
  return resolvePath(context, path).nodes.some(({ allowance }) => allowance.allowed);
}

function inclusionOf(context: LocalContext, path: string): string[] {
  const lines = linesOf(context) ?? [];
  const line = lastLineFor(lines, path) ?? lines.find(({ stubs }) => covers(stubs, path));
  if (!line) return [];
  const chain = line.rules?.chainTo(path) ?? [];
  if (chain.length === 0) return [`The line "${line.text}" of \`only\` includes it.`];
  return [`The line "${line.text}" of \`only\` includes it, because`, ...chain.map((link) => `  → ${link}`)];
}

function exclusionOf(context: LocalContext, path: string): string {
  const missing = lookUp(context.root, path);
  if (missing) return `the context has no such file${missing.hint || "."}`;
  const isIn = (each: LocalContext) => resolvePath(each, path).nodes.some((node) => isSent(each, node));
  if (!isIn(context.unnarrowed ?? context)) {
    const pattern = context.ignore.findLast((each) => !each.negated && covers([each], path));
    return `${context.ignoreText?.name} excludes it${pattern ? ` with "${pattern.text}"` : ""}.`;
  }
  if (isIn(context)) return "no COPY, ADD or mount of the target's stages reads it.";
  const line = lastLineFor(linesOf(context)!, path);
  return line ? `the line "${line.text}" of \`only\` excludes it.` : "no line of `only` includes it.";
}

function lastLineFor(lines: OnlyLine[], path: string): OnlyLine | undefined {
  return lines.findLast(({ filter }) => covers(filter, path));
}

/** Whether a pattern matches the path or a folder above it. */
function covers(filter: Filter, path: string): boolean {
  const paths = path.split("/").map((_, index, names) => names.slice(0, index + 1).join("/"));
  return filter.some((pattern) => paths.some((each) => pattern.matches(each)));
}
