// A local context as BuildKit receives it: a folder, less what its ignore file and `only` leave out, with itself as `/`
// for links.
import { posix } from "node:path";
import { childOf, isFolder, linkTextOf, listingOf, type Entry, type Folder } from "../fs";
import {
  ALLOWED,
  AT_ROOT,
  allowanceOf,
  judge,
  lastMatch,
  mayDiffer,
  type Allowance,
  type Filter,
  type Verdict,
} from "../../dockerfile";
import { rooted } from "../../text";

export interface Context {
  root: Folder;
  ignore: Filter;
  only?: Allowance;
  /** With `only`: the `rules` of the same context without it. */
  unnarrowedRules?: string;
  /** Whether to look for files that arrive empty. */
  mayEmpty?: boolean;
  /** If given, BuildKit enters an ignored folder only on its way to one of these. */
  entered?: string[];
}

/** A file, folder or link in a context. */
export interface ContextNode {
  entry: Entry;
  /** Relative to the context's root, whose own path is empty. */
  path: string;
  ignored: Verdict;
  allowance: Allowance;
  folder: ContextNode | undefined;
  /** The index of the last ignore pattern that matches it or a folder above it, once known. */
  lastMatch: number | undefined;
}

/** Where a path leads, and the links that it passed. */
export interface ResolvedPath {
  nodes: ContextNode[];
  links: Entry[];
}

const MAX_LINKS = 255;

export function rootOf({ root, only = ALLOWED }: Context): ContextNode {
  return { entry: root, path: "", ignored: AT_ROOT, allowance: only, folder: undefined, lastMatch: -1 };
}

/** The children that may be sent. An ignored folder is among them if a `!` may bring back something inside it. */
export function childrenOf(context: Context, folder: ContextNode, entries = entriesIn(folder)): ContextNode[] {
  return entries.map((entry) => nodeOf(context, folder, entry)).filter((node) => !isBarred(context, node));
}

export function allChildrenOf(context: Context, folder: ContextNode): ContextNode[] {
  return entriesIn(folder).map((entry) => nodeOf(context, folder, entry));
}

export function entriesIn(folder: ContextNode): Entry[] {
  if (!isFolder(folder.entry)) return [];
  try {
    return listingOf(folder.entry);
  } catch (error) {
    // BuildKit passes over an ignored folder that it may not open.
    if (isLeftOut(folder)) return [];
    throw error;
  }
}

export function isSent(context: Context, node: ContextNode): boolean {
  if (!isLeftOut(node)) return true;
  return !isBarred(context, node) && entriesIn(node).some((entry) => isSent(context, nodeOf(context, node, entry)));
}

/**
 * BuildKit asks the ignore file again when it opens a file that its walk has listed, and this time tries every pattern
 * on the folders above. If the file is ignored now, it is sent with no content.
 */
export function arrivesEmpty(context: Context, node: ContextNode): boolean {
  if (node.allowance.isStub) return node.entry.kind === "file";
  if (!context.mayEmpty || node.entry.kind !== "file") return false;
  const isIgnoring = (index: number) => context.ignore[index]?.negated === false;
  return isIgnoring(lastMatchOf(context, node.folder!)) && isIgnoring(lastMatchOf(context, node));
}

function lastMatchOf(context: Context, node: ContextNode): number {
  return (node.lastMatch ??= lastMatch(context.ignore, node.path, lastMatchOf(context, node.folder!)));
}

function isLeftOut({ ignored, allowance }: ContextNode): boolean {
  return ignored.matched || !allowance.allowed;
}

function nodeOf({ ignore }: Context, folder: ContextNode, entry: Entry): ContextNode {
  const path = folder.path ? `${folder.path}/${entry.name}` : entry.name;
  const allowance = allowanceOf(path, isFolder(entry), folder.allowance);
  return { entry, path, ignored: judge(ignore, path, folder.ignored), allowance, folder, lastMatch: undefined };
}

/**
 * Follows a path through links. In a link such as `other-link/../file`, one part of BuildKit cleans the text first and
 * another follows it name by name, so a path can lead to two places.
 */
export function resolvePath(context: Context, path: string): ResolvedPath {
  const links: Entry[] = [];
  const cleaned = walk(context, path, links, true);
  const stepwise = links.length > 0 ? walk(context, path, links, false) : cleaned;
  const nodes = [cleaned, stepwise?.entry === cleaned?.entry ? undefined : stepwise];
  return { nodes: nodes.filter((node) => node !== undefined), links: [...new Set(links)] };
}

/** Every folder, link and file that is passed when a path is resolved, in either of BuildKit's two ways. */
export function nodesOnTheWay(context: Context, path: string): ContextNode[] {
  const passed: ContextNode[] = [];
  for (const cleans of [true, false]) walk(context, path, [], cleans, passed);
  return passed;
}

function walk(
  context: Context,
  path: string,
  links: Entry[],
  cleans: boolean,
  passed?: ContextNode[],
): ContextNode | undefined {
  const trail = [rootOf(context)];
  const ahead = rooted(path).split("/").reverse();
  for (let followed = 0; ahead.length > 0;) {
    const name = ahead.pop()!;
    if (name === ".." && trail.length > 1) trail.pop();
    if (name === "" || name === "." || name === "..") continue;

    const folder = trail.at(-1)!;
    const entry = isFolder(folder.entry) ? childOf(folder.entry, name) : undefined;
    const node = entry && nodeOf(context, folder, entry);
    if (!node || isBarred(context, node)) return undefined;
    passed?.push(node);
    if (entry.kind !== "link") {
      trail.push(node);
      continue;
    }
    if (++followed > MAX_LINKS) return undefined;
    links.push(entry);
    const text = linkTextOf(entry);
    if (text.startsWith("/")) trail.length = 1;
    ahead.push(...(cleans ? posix.normalize(text) : text).split("/").reverse());
  }
  return trail.at(-1);
}

/** Whether the node and everything under it are left out. It lists no folder. */
function isBarred({ ignore, entered }: Context, { entry, path, ignored, allowance }: ContextNode): boolean {
  if (!allowance.allowed && allowance.pending.length === 0) return true;
  if (!ignored.matched) return false;
  if (!isFolder(entry) || !mayDiffer(ignore, path, ignored)) return true;
  return entered !== undefined && !entered.some((goal) => `${goal}/`.startsWith(`${path}/`));
}
