// Finds a target's contexts, its Dockerfile and their ignore files, where buildx and BuildKit look for them.
import { posix, resolve } from "node:path";
import { dockerfileLocationOf, localPathOf, type Target } from "../../target";
import { MissingInput, readBytes, textOf, type Source } from "../../text";
import { resolvePath } from "./context-tree";
import {
  diskMemo,
  folderAt,
  joinRelative,
  relativePathOf,
  pathOf,
  pathToRead,
  type Disk,
  type Entry,
  type Folder,
} from "../fs";
import { enteredFolders, mayIgnoreAgain, readIgnoreFile } from "../../dockerfile";
import type { NamedContext } from "./selection";

/** A folder, with its path relative to the definition's directory. */
export interface LocatedFolder {
  root: Folder;
  relativePath: string;
}

/** A file whose text the scan parses, such as a Dockerfile or an ignore file. */
export interface TextFile extends Source {
  entry: Entry;
}

export interface LocalContext extends LocatedFolder, NamedContext {
  ignoreText?: TextFile;
  notes: string[];
  /** The same context without `only`. */
  unnarrowed?: LocalContext;
}

const texts = diskMemo<string>();
const ignoreFiles = diskMemo<ReturnType<typeof readIgnoreFile>>();

export function placeAt(disk: Disk, directory: string, path: string): LocatedFolder | undefined {
  const root = folderAt(disk, resolve(directory, path));
  return root && { root, relativePath: relativePathOf(path, directory) };
}

/** A link is followed with the folder as `/`, so one that leads out of it finds nothing. */
export function fileIn({ root }: LocatedFolder, path: string): Entry | undefined {
  return resolvePath({ root, ignore: [] }, path).nodes.find(({ entry }) => entry.kind === "file")?.entry;
}

export function textFileIn(disk: Disk, place: LocatedFolder, path: string): TextFile | undefined {
  const entry = fileIn(place, path);
  if (!entry) return undefined;
  const name = joinRelative(place.relativePath, path);
  return { entry, name, text: texts(disk, pathOf(entry), () => textOf(readBytes(pathToRead(entry), name))) };
}

/** `own` is the Dockerfile's ignore file, which takes the place of the context's even when it is empty. */
export function openContext(
  disk: Disk,
  place: LocatedFolder,
  own: TextFile | undefined,
  plainIgnoreRules: boolean,
): LocalContext {
  const file = own ?? textFileIn(disk, place, ".dockerignore");
  if (!file) return wholeFolder(place);
  const path = pathOf(file.entry);
  const { filter, notes } = ignoreFiles(disk, `${path}\0${file.name}`, () => readIgnoreFile(file));
  const context = { ...place, ignore: filter, rules: path, ignoreText: file, notes };
  const [mayEmpty, entered] = [mayIgnoreAgain(filter), enteredFolders(filter)];
  return plainIgnoreRules || !(mayEmpty || entered)
    ? context
    : { ...context, mayEmpty, entered, rules: `${path}\0as sent` };
}

export function wholeFolder(place: LocatedFolder): LocalContext {
  return { root: place.root, relativePath: place.relativePath, ignore: [], rules: "", notes: [] };
}

/** Returns nothing if the Dockerfile is inline, or lies in a remote context or at an address. */
export function findDockerfile(
  disk: Disk,
  directory: string,
  target: Target,
): { place: LocatedFolder; base: string; file: TextFile } | undefined {
  const location = dockerfileLocationOf(target);
  if (target["dockerfile-inline"] || location.kind !== "path") return undefined;
  const start = location.fromDirectory ? "" : localPathOf(target.context || ".");
  if (start === undefined) return undefined;

  const path = relativePathOf(start ? `${start}/${location.path}` : location.path, directory);
  const place = placeAt(disk, directory, posix.dirname(path));
  const name = posix.basename(path);
  for (const base of name === "Dockerfile" ? [name, "dockerfile"] : [name]) {
    const file = place && textFileIn(disk, place, base);
    if (file) return { place, base, file };
  }
  throw new MissingInput(`the Dockerfile "${path}" does not exist, or is a link that leads out of its folder`);
}
