// A local context as BuildKit receives it: a folder, less what its ignore file leaves out, with itself as `/` for links.
import { posix } from "node:path";
import { childOf, isFolder, linkTextOf, listingOf, type Entry, type Folder } from "./disk";
import { AT_ROOT, judge, mayDiffer, type Filter, type Verdict } from "../dockerfile/ignore";
import { rooted } from "../text/go-text";

export interface Context {
  root: Folder;
  ignore: Filter;
}

/** Something that the context holds. */
export interface Node {
  entry: Entry;
  /** From the root, which is empty. */
  path: string;
  ignored: Verdict;
}

/** Where a path leads, and the links that it passed. */
export interface Resolved {
  nodes: Node[];
  links: Entry[];
}

const MAX_LINKS = 255;

function rootOf({ root }: Context): Node {
  return { entry: root, path: "", ignored: AT_ROOT };
}

/** An ignored folder is among them if a `!` may bring back something inside it; `isSent` says whether one does. */
export function childrenOf(context: Context, folder: Node): Node[] {
  if (!isFolder(folder.entry)) return [];
  let entries;
  try {
    entries = listingOf(folder.entry);
  } catch (error) {
    // BuildKit passes over an ignored folder that it may not open.
    if (folder.ignored.matched) return [];
    throw error;
  }
  return entries.map((entry) => nodeOf(context, folder, entry)).filter((node) => !isBarred(context, node));
}

export function isSent(context: Context, node: Node): boolean {
  return !node.ignored.matched || childrenOf(context, node).some((child) => isSent(context, child));
}

function nodeOf({ ignore }: Context, folder: Node, entry: Entry): Node {
  const path = folder.path ? `${folder.path}/${entry.name}` : entry.name;
  return { entry, path, ignored: judge(ignore, path, folder.ignored) };
}

/**
 * Follows a path through links. In a link such as `other-link/../file`, one part of BuildKit cleans the text first and
 * another follows it name by name, so a path can lead to two places.
 */
export function resolvePath(context: Context, path: string): Resolved {
  const links: Entry[] = [];
  const cleaned = walk(context, path, links, true);
  const stepwise = links.length > 0 ? walk(context, path, links, false) : cleaned;
  const nodes = [cleaned, stepwise?.entry === cleaned?.entry ? undefined : stepwise];
  return { nodes: nodes.filter((node) => node !== undefined), links: [...new Set(links)] };
}

function walk(context: Context, path: string, links: Entry[], cleans: boolean): Node | undefined {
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

/** Whether it is ignored with all that may be inside. This opens nothing. */
function isBarred({ ignore }: Context, { entry, path, ignored }: Node): boolean {
  return ignored.matched && !(isFolder(entry) && mayDiffer(ignore, path, ignored));
}
