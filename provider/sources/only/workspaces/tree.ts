// A context's files by their paths from its root, which is "". Nothing outside the context is looked at.
import { posix, sep } from "node:path";
import { BakeError, readBytes, textOf, type Source } from "../../../text";
import { resolvePath } from "../../context";
import { isFolder, listingOf, pathOf, type Disk, type Entry, type Folder } from "../../fs";

export interface Tree {
  root: Folder;
  /** Works something out once for this context, whichever target asks. */
  once<T>(key: string, make: () => T): T;
}

/** A file or a folder, under the path that has no link in it. */
export interface Found {
  entry: Entry;
  path: string;
  /** The links on the way to it. */
  links: string[];
}

/** What tools install or cache. No source is in there, and it can be huge. */
const GENERATED = new Set(["node_modules", "bower_components", ".git", ".next", ".turbo", ".nx", ".yarn", ".venv"]);

export function treeAt(disk: Disk, root: Folder): Tree {
  const known = disk.once(`workspaces ${root.prefix}`, () => new Map<string, unknown>());
  function once<T>(key: string, make: () => T): T {
    if (!known.has(key)) known.set(key, make());
    return known.get(key) as T;
  }
  return { root, once };
}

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

export function find(tree: Tree, path: string): Found | undefined {
  return tree.once(`find ${path}`, () => {
    const { nodes, links } = resolvePath({ root: tree.root, ignore: [] }, path);
    // The last is where the operating system would arrive.
    const node = nodes.at(-1);
    const pathOfLink = (link: Entry) => pathOf(link).slice(tree.root.prefix.length).replaceAll(sep, "/");
    return node && { entry: node.entry, path: node.path, links: links.map(pathOfLink) };
  });
}

export function hasFile(tree: Tree, path: string): boolean {
  return find(tree, path)?.entry.kind === "file";
}

/** Empty for what is no folder, or may not be opened: if the build reads such a folder, the scan reports it. */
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
    // Cargo and others mark their output so.
    if (entries.some(({ name }) => name === "CACHEDIR.TAG")) continue;
    for (const { kind, name } of entries) {
      if (kind === "folder" && !isGenerated(name) && enters(name)) folders.push(pathIn(parent, name));
    }
  }
  return folders;
}

export function isGenerated(name: string): boolean {
  return GENERATED.has(name);
}

export function sourceAt(tree: Tree, path: string): Source | undefined {
  const entry = find(tree, path)?.entry;
  if (entry?.kind !== "file") return undefined;
  return { name: path, text: textOf(readBytes(pathOf(entry), path)).replace(/^\ufeff/, "") };
}
