// Which files of a context one source of a COPY, an ADD or a mount takes.
import { BakeError, rooted } from "../../text";
import type { Subtree } from "./subtrees";
import { arrivesEmpty, childrenOf, isSent, resolvePath, type Context, type ContextNode } from "./context-tree";
import { isFolder, type Disk, type Entry } from "../fs";
import {
  AT_ROOT,
  MAX_PATTERN_LENGTH,
  filterOf,
  hasWildcard,
  judge,
  mayDiffer,
  wildcardPattern,
  type Filter,
  type Pattern,
  type Read,
  type Verdict,
} from "../../dockerfile";

interface Walk {
  disk: Disk;
  context: Context;
  /** Missing when all is wanted. */
  include?: Filter;
  exclude: Filter;
  /** What is taken goes into the last one. */
  blocks: Subtree[];
}

/** A smaller folder is not worth its files in the cache. */
const MIN_SHARED_ENTRIES = 64;

/** The files, folders and links that the source takes or passes through, in an order that depends on names alone. */
export function select(disk: Disk, context: Context, read: Read): Subtree[] {
  const pivot = read.parents ? read.path.indexOf("/./") : -1;
  const source = !read.parents ? read.path : read.path.slice(0, Math.max(0, pivot));
  const wanted = read.parents ? rooted(read.path.slice(pivot < 0 ? 0 : pivot + 3)) : "";
  const include = wanted ? understood([wanted]) : undefined;
  const walk: Walk = { disk, context, include, exclude: understood(read.excludes ?? []) ?? [], blocks: [] };

  const names = rooted(source).split("/");
  const wild = read.wildcards ? names.findIndex(hasWildcard) : -1;
  for (const start of follow(walk, names.slice(0, wild < 0 ? undefined : wild).join("/"))) {
    const pattern = names.slice(wild).join("/");
    if (wild < 0 || pattern.length > MAX_PATTERN_LENGTH) take(walk, start);
    else takeMatches(walk, start, wildcardPattern(pattern), offsetOf(start));
  }
  return walk.blocks;
}

/** BuildKit refuses a malformed pattern. Should it not, to filter nothing is safe. */
function understood(patterns: string[]): Filter | undefined {
  try {
    return filterOf(patterns);
  } catch (error) {
    if (error instanceof BakeError) return undefined;
    throw error;
  }
}

function follow(walk: Walk, path: string): ContextNode[] {
  const { nodes, links } = resolvePath(walk.context, path);
  for (const link of links) add(walk, link, false);
  return nodes;
}

/** Where, in the path of something inside this folder, the part from the folder starts. */
function offsetOf({ path }: ContextNode): number {
  return path ? path.length + 1 : 0;
}

/** A link that matches is followed; one on the way to a match is not. */
function takeMatches(walk: Walk, folder: ContextNode, pattern: Pattern, offset: number): void {
  for (const node of childrenOf(walk.context, folder)) {
    const path = node.path.slice(offset);
    if (pattern.matches(path)) {
      for (const match of node.entry.kind === "link" ? follow(walk, node.path) : [node]) take(walk, match);
    } else if (isFolder(node.entry) && pattern.reaches(path)) takeMatches(walk, node, pattern, offset);
  }
}

/** What the source itself names is taken whatever the filters say. They start inside it. */
function take(walk: Walk, node: ContextNode): void {
  if (node.path && isSent(walk.context, node)) add(walk, node.entry, arrivesEmpty(walk.context, node));
  takeInside(walk, node, offsetOf(node), AT_ROOT, AT_ROOT);
}

function takeInside(
  walk: Walk,
  folder: ContextNode,
  offset: number,
  wantedAbove: Verdict,
  excludedAbove: Verdict,
): void {
  const { context, include, exclude } = walk;
  for (const node of childrenOf(context, folder)) {
    const path = include || exclude.length > 0 ? node.path.slice(offset) : "";
    const wanted = include ? judge(include, path, wantedAbove) : AT_ROOT;
    const excluded = judge(exclude, path, excludedAbove);
    const isWanted = !include || wanted.matched;
    if (isWanted && !excluded.matched && isSent(context, node)) add(walk, node.entry, arrivesEmpty(context, node));
    if (!isFolder(node.entry)) continue;
    if (!include && exclude.length === 0 && node.allowance.allowed && !folder.allowance.allowed) takeShared(walk, node);
    else if (
      (isWanted || mayDiffer(include, path, wanted)) &&
      (!excluded.matched || mayDiffer(exclude, path, excluded))
    ) {
      takeInside(walk, node, offset, wanted, excluded);
    }
  }
}

/** A folder on the list of `only` is likely to be on the lists of other targets. */
function takeShared(walk: Walk, folder: ContextNode): void {
  const { root, unnarrowedRules } = walk.context;
  const pending = folder.allowance.pending.map(({ negated, text }) => [negated, text]);
  const key = JSON.stringify([root.prefix, unnarrowedRules, folder.path, pending]);
  const blocks = walk.disk.once(`blocks ${key}`, () => {
    const inner: Walk = { ...walk, blocks: [] };
    takeInside(inner, folder, 0, AT_ROOT, AT_ROOT);
    return inner.blocks.map((block, index) =>
      block.key === undefined && block.entries.length >= MIN_SHARED_ENTRIES ? { ...block, key: key + index } : block,
    );
  });
  for (const block of blocks) {
    if (block.key !== undefined) walk.blocks.push(block);
    else for (const entry of block.entries) add(walk, entry, block.emptied.has(entry));
  }
}

function add({ disk, blocks }: Walk, entry: Entry, isEmptied: boolean): void {
  disk.before?.("file");
  let block = blocks.at(-1);
  if (!block || block.key !== undefined) blocks.push((block = { entries: [], emptied: new Set() }));
  block.entries.push(entry);
  if (isEmptied) block.emptied.add(entry);
}
