// A context's files by their paths from its root, which is "". Nothing outside the context is looked at.
import { posix, sep } from "node:path";
import { wildcardPattern } from "../../../dockerfile";
import { BakeError, readBytes, textOf, type Source } from "../../../text";
import { resolvePath } from "../../context";
import { childOf, isFolder, listingOf, pathOf, pathToRead, type Disk, type Entry, type Folder } from "../../fs";

export interface Tree {
  root: Folder;
}

/** A file or a folder, with its path after symbolic links are resolved. */
export interface Found {
  entry: Entry;
  path: string;
  /** The symbolic links that were followed to reach it. */
  links: string[];
}

/** Folders that tools install or cache into. They hold no sources and can be huge, so no search enters them. */
const GENERATED = new Set(["node_modules", "bower_components", ".git", ".next", ".turbo", ".nx", ".yarn", ".venv"]);

/** Caches a function's result for each owner and key. The results are freed with their owner. */
export function memoized<Owner extends object, Key, Result>(
  compute: (owner: Owner, key: Key) => Result,
): (owner: Owner, key: Key) => Result {
  const caches = new WeakMap<Owner, Map<Key, Result>>();
  return (owner, key) => {
    let cache = caches.get(owner);
    if (!cache) caches.set(owner, (cache = new Map<Key, Result>()));
    if (!cache.has(key)) cache.set(key, compute(owner, key));
    return cache.get(key) as Result;
  };
}

/** All targets with one context get the same tree, and so share what is cached for it. */
export const treeAt = memoized((_: Disk, root: Folder): Tree => ({ root }));

export function pathIn(folder: string, name: string): string {
  return folder ? `${folder}/${name}` : name;
}

/** Where a relative path leads from a folder. Nothing if it is absolute, or leaves the context. */
export function pathFrom(folder: string, relative: string): string | undefined {
  if (relative.startsWith("/")) return undefined;
  const path = posix.join(folder, relative).replace(/\/$/, "");
  return path === "." ? "" : path === ".." || path.startsWith("../") ? undefined : path;
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** The folder itself, then each one above it. */
export function upwardsFrom(folder: string): string[] {
  return folder ? [folder, ...upwardsFrom(parentOf(folder))] : [""];
}

export function isWithin(path: string, folder: string): boolean {
  return !folder || path === folder || path.startsWith(`${folder}/`);
}

export const find = memoized((tree: Tree, path: string): Found | undefined => {
  // Most paths have no link in them, and then the parent's result spares a walk from the root.
  const name = path.slice(path.lastIndexOf("/") + 1);
  if (!/^\.{0,2}$/.test(name) && !/(^|\/)\.\.\//.test(path)) {
    const parent = find(tree, parentOf(path));
    const entry = isFolder(parent?.entry) ? childOf(parent.entry, name) : undefined;
    if (entry?.kind !== "link") return entry && { entry, path: pathIn(parent!.path, name), links: parent!.links };
  }
  const { nodes, links } = resolvePath({ root: tree.root, ignore: [] }, path);
  // The last node is the one that the operating system would resolve the path to.
  const node = nodes.at(-1);
  const pathOfLink = (link: Entry) => pathOf(link).slice(tree.root.prefix.length).replaceAll(sep, "/");
  return node && { entry: node.entry, path: node.path, links: links.map(pathOfLink) };
});

export function hasFile(tree: Tree, path: string): boolean {
  return find(tree, path)?.entry.kind === "file";
}

/** Returns nothing for a file or an unreadable folder. If the build reads such a folder, the scan reports it. */
export function entriesIn(tree: Tree, folder: string): Entry[] {
  const entry = find(tree, folder)?.entry;
  try {
    return isFolder(entry) ? listingOf(entry) : [];
  } catch (error) {
    if (error instanceof BakeError) return [];
    throw error;
  }
}

/** The names of a folder's own files, and of its links to files. */
export function filesIn(tree: Tree, folder: string): string[] {
  return entriesIn(tree, folder)
    .filter(({ kind, name }) => kind === "file" || (kind === "link" && hasFile(tree, pathIn(folder, name))))
    .map(({ name }) => name);
}

/** A folder and those below it, not through links. */
export function foldersUnder(tree: Tree, folder: string, enters: (name: string) => boolean = () => true): string[] {
  const folders = [folder];
  for (const parent of folders) {
    const entries = entriesIn(tree, parent);
    // Cargo and other tools mark their output folders with this file.
    if (entries.some(({ name }) => name === "CACHEDIR.TAG")) continue;
    for (const { kind, name } of entries) {
      if (kind === "folder" && !isGenerated(name) && enters(name)) folders.push(pathIn(parent, name));
    }
  }
  return folders;
}

/** The paths below a folder that match a pattern of Go's `filepath.Match`, which COPY and `//go:embed` use. */
export function pathsMatching(tree: Tree, folder: string, pattern: string): string[] {
  let paths = [folder];
  for (const part of pattern.split("/")) {
    const { matches } = wildcardPattern(part);
    paths = paths.flatMap((parent) =>
      entriesIn(tree, parent)
        .filter(({ name }) => matches(name))
        .map(({ name }) => pathIn(parent, name)),
    );
  }
  return paths;
}

export function isGenerated(name: string): boolean {
  return GENERATED.has(name);
}

export function sourceAt(tree: Tree, path: string): Source | undefined {
  const entry = find(tree, path)?.entry;
  if (entry?.kind !== "file") return undefined;
  return { name: path, text: textOf(readBytes(pathToRead(entry), path)).replace(/^\ufeff/, "") };
}
