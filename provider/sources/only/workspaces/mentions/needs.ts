// Decides what a build needs of each path that a file names: the path, the whole member around it, or nothing.
import { NOT_BUILD_INPUT } from "../allow-list";
import { holdsMembers, memberAround, type Workspace } from "../members";
import {
  entriesIn,
  filesIn,
  find,
  foldersUnder,
  hasFile,
  isGenerated,
  isWithin,
  memoized,
  parentOf,
  pathIn,
  upwardsFrom,
  type Found,
  type Tree,
} from "../tree";
import { locate, type Located } from "./locate";
import { handWrittenText } from "./path-words";
import { isSearched, mentionsIn, type Mention } from "./relevance";

/** A file to search. */
export interface Visit {
  file: string;
  /** The folder that the file's commands run in. */
  cwd: string;
  /** It serves all packages, as the root's files do. Such a file lists every member, so it brings only what it loads. */
  isShared: boolean;
  /** A package's command runs it, or a searched file loads it. */
  isUsed?: boolean;
}

export interface Need {
  mention: Mention;
  path: string;
  /** The member that is needed whole, with its dependencies. */
  member?: string;
  /** The folder of a Cargo or Python package that a command builds. It is outside the workspace of the search. */
  built?: string;
  next: Visit[];
}

const CODE = /\.([cm]?[jt]sx?|(ba)?sh|py)$/;
/** It runs in the folder of the package that starts it. */
const PROGRAM = new RegExp(`${CODE.source}|\\.(rb|pl|ps1|rs)$`);
const PACKAGE_FILE = /^(package\.(json5?|yaml)|pyproject\.toml|Cargo\.toml)$|\.go$/;
const ENTRY_POINT = /^((index|tsconfig)\.\w+|Makefile|CMakeLists\.txt)$/;
const SOURCE_FOLDER = /(^|\/)(src|lib|app|pages|dist|tests?)(\/|$)/;

const needsByWorkspace = new WeakMap<Workspace, Map<string, Need[]>>();

export function keyOf({ file, cwd, isShared, isUsed }: Visit): string {
  return `${file}\0${cwd}\0${isShared}\0${isSearched(file, isUsed)}`;
}

/** All lines of a workspace share the result, so a root file that lists every member is resolved once. */
export function needsOf(tree: Tree, workspace: Workspace, visit: Visit): Need[] {
  const [known, key] = [needsByWorkspace.get(workspace) ?? new Map<string, Need[]>(), keyOf(visit)];
  needsByWorkspace.set(workspace, known);
  if (!known.has(key)) {
    const needs = (isSearched(visit.file, visit.isUsed) ? mentionsOf(tree, visit.file) : []).flatMap((mention) =>
      locate(tree, { ...visit, workspace }, mention).flatMap(
        (located) => needOf(tree, workspace, visit, mention, located) ?? [],
      ),
    );
    known.set(key, needs);
  }
  return known.get(key)!;
}

const mentionsOf = memoized((tree: Tree, file: string): Mention[] => mentionsIn(file, handWrittenText(tree, file)));

function needOf(tree: Tree, workspace: Workspace, visit: Visit, mention: Mention, located: Located): Need | undefined {
  const [{ cwd, isShared }, { path, how }] = [visit, located];
  const found = find(tree, path);
  if (!found || path.split("/").some((name) => isGenerated(name) && name !== ".yarn")) return undefined;
  if (holdsMembers(workspace, found.path) || isWithin(cwd, found.path)) return undefined;
  const [isFolder, name] = [found.entry.kind === "folder", found.entry.name];
  if (NOT_BUILD_INPUT.test(name) && (how === "wildcard" || !/\.md$/i.test(name))) return undefined;

  const isUsed = mention.isLoaded || (mention.isInCommand && !isShared);
  if (!isShared && isWithin(found.path, cwd)) {
    // To follow every import of a package's source code would slow each preview.
    const isSource = SOURCE_FOLDER.test(found.path.slice(cwd.length)) || (mention.isOwn && CODE.test(name));
    const isFollowed = !isFolder && (mention.isInCommand || !isSource);
    return { mention, path, next: isFollowed ? [{ ...visit, file: found.path, isUsed }] : [] };
  }
  const member = memberAround(workspace, found.path);
  if ((isShared || mention.task) && !mention.isLoaded) {
    const isCode = CODE.test(name) || SOURCE_FOLDER.test(name) || PACKAGE_FILE.test(name) || found.path === member;
    const gathersData = how === "wildcard" && mention.isInCommand && !isCode;
    if (!gathersData && (member !== undefined || touchesOtherPackage(tree, found.path, visit.file))) return undefined;
  }

  // Code imports its neighbours and its package's dependencies. Data, such as a `tsconfig.json`, stands alone.
  const isImported = how === "name" || (!isShared && how !== "wildcard");
  const isWhole = isImported && (CODE.test(name) || found.path === member || (isFolder && how === "relative"));
  const next = (isFolder ? entryPointsOf(tree, found.path) : [found.path]).map((file): Visit => {
    const becomesShared = !isShared && member === undefined && !PROGRAM.test(file);
    return becomesShared ? { file, cwd: parentOf(file), isShared: true, isUsed } : { ...visit, file, isUsed };
  });
  const built =
    isShared || member !== undefined || how === "wildcard" ? undefined : packageBuiltBy(tree, mention, found);
  return {
    mention,
    path,
    member: isWhole ? member : undefined,
    built: built && !isWithin(cwd, built) ? built : undefined,
    next,
  };
}

/** As in `wasm-pack build ../core`, `pip install ../core` and maturin's `manifest-path`. */
function packageBuiltBy(tree: Tree, { isInCommand }: Mention, { path, entry }: Found): string | undefined {
  if (entry.name === "Cargo.toml") return parentOf(path);
  const isPackage = ["Cargo.toml", "pyproject.toml"].some((name) => hasFile(tree, pathIn(path, name)));
  return isInCommand && isPackage ? path : undefined;
}

/** The files that a tool reads when it is given their folder. */
function entryPointsOf(tree: Tree, folder: string): string[] {
  return filesIn(tree, folder).flatMap((name) => (ENTRY_POINT.test(name) ? pathIn(folder, name) : []));
}

/** Whether a path lies in a package of any ecosystem that `file` is not in, or holds one. */
function touchesOtherPackage(tree: Tree, path: string, file: string): boolean {
  return (
    upwardsFrom(path).some((folder) => !isWithin(file, folder) && isPackageFolder(tree, folder)) ||
    holdsPackage(tree, path)
  );
}

const isPackageFolder = memoized((tree: Tree, folder: string) =>
  entriesIn(tree, folder).some(({ name }) => PACKAGE_FILE.test(name)),
);

const holdsPackage = memoized((tree: Tree, folder: string) =>
  foldersUnder(tree, folder).some((inner) => isPackageFolder(tree, inner)),
);
