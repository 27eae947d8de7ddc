// Which files of a context one source of a COPY, an ADD or a mount takes.
import { BakeError, rooted } from "../../text";
import type { Subtree } from "./subtrees";
import {
  arrivesEmpty,
  childrenOf,
  entriesIn,
  isSent,
  resolvePath,
  type Context,
  type ContextNode,
} from "./context-tree";
import { isFolder, taskMemo, type Disk, type Entry, type Task } from "../fs";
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
  /** The pattern of `COPY --parents`. Without it, every path is included. */
  include?: Filter;
  exclude: Filter;
  /** Matched entries are added to the last subtree. */
  subtrees: Subtree[];
}

/** A smaller subtree is quicker to scan again than to read from the cache. */
const MIN_SHARED_ENTRIES = 64;

/** With a folder and a manifest for each child, a slice is large enough to share. */
const SLICE = MIN_SHARED_ENTRIES / 2;

const sharedSubtrees = taskMemo<Subtree[]>();

/** The files, folders and links that the source takes or passes through, in an order that depends on names alone. */
export function* select(disk: Disk, context: Context, read: Read): Task<Subtree[]> {
  const pivot = read.parents ? read.path.indexOf("/./") : -1;
  const source = !read.parents ? read.path : read.path.slice(0, Math.max(0, pivot));
  const wanted = read.parents ? rooted(read.path.slice(pivot < 0 ? 0 : pivot + 3)) : "";
  const include = wanted ? understood([wanted]) : undefined;
  const walk: Walk = { disk, context, include, exclude: understood(read.excludes ?? []) ?? [], subtrees: [] };

  const names = rooted(source).split("/");
  const wild = read.wildcards ? names.findIndex(hasWildcard) : -1;
  for (const start of follow(walk, names.slice(0, wild < 0 ? undefined : wild).join("/"))) {
    const pattern = names.slice(wild).join("/");
    if (wild < 0 || pattern.length > MAX_PATTERN_LENGTH) yield* take(walk, start);
    else yield* takeMatches(walk, start, wildcardPattern(pattern), offsetOf(start));
  }
  return walk.subtrees;
}

/** Returns nothing for a malformed pattern. BuildKit refuses one too, and if it did not, matching every file is safe. */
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

/** How many characters to cut from a descendant's path to make it relative to this folder. */
function offsetOf({ path }: ContextNode): number {
  return path ? path.length + 1 : 0;
}

/** A link that matches is followed; one on the way to a match is not. */
function* takeMatches(walk: Walk, folder: ContextNode, pattern: Pattern, offset: number): Task {
  yield;
  for (const node of childrenOf(walk.context, folder)) {
    const path = node.path.slice(offset);
    if (pattern.matches(path)) {
      for (const match of node.entry.kind === "link" ? follow(walk, node.path) : [node]) yield* take(walk, match);
    } else if (isFolder(node.entry) && pattern.reaches(path)) yield* takeMatches(walk, node, pattern, offset);
  }
}

/** The path that the source names always matches: `--exclude` and `--parents` apply only to what is inside it. */
function* take(walk: Walk, node: ContextNode): Task {
  if (node.path && isSent(walk.context, node)) add(walk, node.entry, arrivesEmpty(walk.context, node));
  yield* takeInside(walk, node, offsetOf(node), AT_ROOT, AT_ROOT);
}

function* takeInside(
  walk: Walk,
  folder: ContextNode,
  offset: number,
  wantedAbove: Verdict,
  excludedAbove: Verdict,
  slice?: Entry[],
): Task {
  yield;
  const { context, include, exclude } = walk;
  const isUnfiltered = !include && exclude.length === 0;
  const entries = slice ?? entriesIn(folder);
  if (isUnfiltered && !folder.allowance.allowed && entries.length > SLICE)
    return yield* takeSlices(walk, folder, entries);
  for (const node of childrenOf(context, folder, entries)) {
    const path = include || exclude.length > 0 ? node.path.slice(offset) : "";
    const wanted = include ? judge(include, path, wantedAbove) : AT_ROOT;
    const excluded = judge(exclude, path, excludedAbove);
    const isWanted = !include || wanted.matched;
    if (isWanted && !excluded.matched && isSent(context, node)) add(walk, node.entry, arrivesEmpty(context, node));
    if (!isFolder(node.entry)) continue;
    if (isUnfiltered && node.allowance.allowed && !folder.allowance.allowed) yield* takeShared(walk, node);
    else if (
      (isWanted || mayDiffer(include, path, wanted)) &&
      (!excluded.matched || mayDiffer(exclude, path, excluded))
    ) {
      yield* takeInside(walk, node, offset, wanted, excluded);
    }
  }
}

/**
 * Each target takes the manifests of all members from a folder such as `apps`, and only a few members whole. So the
 * folder is walked in slices, and one that no pattern names a child of is shared between the targets.
 */
function* takeSlices(walk: Walk, folder: ContextNode, entries: Entry[]): Task {
  const prefix = folder.path ? `${folder.path}/` : "";
  const childNamedBy = ({ text }: Filter[number]) =>
    text.startsWith(prefix) ? /^[^*?[\]\\^/]+(?=\/|$)/.exec(text.slice(prefix.length))?.[0] : undefined;
  const named = new Set(folder.allowance.pending.map(childNamedBy));
  const general = folder.allowance.pending.filter((pattern) => childNamedBy(pattern) === undefined);
  for (let start = 0; start < entries.length; start += SLICE) {
    const slice = entries.slice(start, start + SLICE);
    if (slice.some(({ name }) => named.has(name))) yield* takeInside(walk, folder, 0, AT_ROOT, AT_ROOT, slice);
    else yield* takeShared(walk, { ...folder, allowance: { allowed: false, pending: general } }, slice);
  }
}

/** A folder on the list of `only` is likely to be on the lists of other targets, so its walk is shared. */
function* takeShared(walk: Walk, folder: ContextNode, slice?: Entry[]): Task {
  const { root, unnarrowedRules } = walk.context;
  const pending = folder.allowance.pending.map(({ negated, text, isStub }) => [isStub ? "stub" : negated, text]);
  const key = JSON.stringify([root.prefix, unnarrowedRules, folder.path, pending, slice?.[0]!.name]);
  const subtrees = yield* sharedSubtrees(walk.disk, key, function* () {
    const inner: Walk = { ...walk, subtrees: [] };
    yield* takeInside(inner, folder, 0, AT_ROOT, AT_ROOT, slice);
    return inner.subtrees.map((subtree, index) =>
      subtree.key === undefined && subtree.entries.length >= MIN_SHARED_ENTRIES
        ? { ...subtree, key: key + index }
        : subtree,
    );
  });
  for (const subtree of subtrees) {
    if (subtree.key !== undefined) walk.subtrees.push(subtree);
    else for (const entry of subtree.entries) add(walk, entry, subtree.emptied.has(entry));
  }
}

function add({ subtrees }: Walk, entry: Entry, isEmptied: boolean): void {
  let subtree = subtrees.at(-1);
  if (!subtree || subtree.key !== undefined) subtrees.push((subtree = { entries: [], emptied: new Set() }));
  subtree.entries.push(entry);
  if (isEmptied) subtree.emptied.add(entry);
}
