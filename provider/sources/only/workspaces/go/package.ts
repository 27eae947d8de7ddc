// What the Go packages in a folder and below it need.
import { allow, allowSettingsFrom, markPackage, type AllowList, type Cause } from "../allow-list";
import { workspaceWith } from "../members";
import { foldersOfImport, goBuildOf, moduleFolderOf, type GoBuild } from "./modules";
import { readGoSource, type GoSource } from "./source";
import { followMentions, leadsUp, mentioned, pathWordsIn, pathWordsOf, startSearch } from "../mentions";
import { filesIn, find, foldersUnder, memoized, parentOf, pathIn, pathsMatching, type Tree } from "../tree";

/** What Go hands to the C compiler or the assembler. */
const NATIVE = /\.([chsSmf]|cc|[ch]pp|[ch]xx|hh|sx|swig|swigcxx)$/;
const BUILD_SCRIPT = /^(GNUmakefile|Makefile|\.?justfile|Taskfile\.ya?ml)$|\.(mk|just|sh)$/i;

interface Search {
  list: AllowList;
  build: GoBuild;
  /** The packages' folders. The map grows while it is walked. */
  packages: Map<string, Cause | undefined>;
}

/** The folders that `go build ./DIR/...` builds, and those of the modules inside it. */
export const goPackagesUnder = memoized((tree: Tree, folder: string): string[] =>
  foldersUnder(tree, folder, (name) => !/^[._]|^(testdata|vendor)$/.test(name)).filter(
    (inner) => goFilesIn(tree, inner).length > 0 && moduleFolderOf(tree, inner) !== undefined,
  ),
);

export function isGoPackage(tree: Tree, folder: string): boolean {
  return moduleFolderOf(tree, folder) !== undefined && goPackagesUnder(tree, folder).length > 0;
}

export function allowGoPackages(list: AllowList, folder: string, cause: Cause | undefined): void {
  const { tree } = list;
  markPackage(list, folder, cause, "go");
  allow(list, folder, cause);
  allowSettingsFrom(list, folder);
  const scripts = filesIn(tree, folder).filter((name) => BUILD_SCRIPT.test(name));
  addIncluded(
    list,
    scripts.map((name) => pathIn(folder, name)),
    cause,
  );
  followMentions(startSearch(list, withoutMembers(tree, ""), folder, cause), folder, cause);

  const packages = goPackagesUnder(tree, folder);
  const moduleFolders = packages.map((inner) => moduleFolderOf(tree, inner)!);
  for (const main of new Set(moduleFolders)) {
    const own = packages.filter((_, index) => moduleFolders[index] === main);
    const search = { list, build: goBuildOf(tree, main), packages: new Map(own.map((inner) => [inner, cause])) };
    addModules(search, pathIn(main, "go.mod"));
    for (const [inner, why] of search.packages) addPackage(search, inner, why);
  }
}

/** Go's packages are found by their imports, so a path in a script brings none of them as a member. */
const withoutMembers = memoized((_: Tree, root: string) => workspaceWith(root, [], String));

/** Whether a package is a program, as opposed to a library. */
export function isGoCommand(tree: Tree, folder: string): boolean {
  return goFilesIn(tree, folder).some((name) => name === "main.go" || folder.split("/").includes("cmd"));
}

function addModules(search: Search, goMod: string): void {
  const { list, build, packages } = search;
  const cause = { text: "Go reads go.mod, go.sum and vendor of the modules of a build" };
  for (const { folder } of build.modules)
    for (const name of ["go.mod", "go.sum"]) allow(list, pathIn(folder, name), cause);
  // `vendor` changes only with `go.mod`, so including only a part of it would save no rebuild.
  for (const root of build.roots) allow(list, pathIn(root, "vendor"), cause);
  for (const fork of build.forks) {
    const text = `${goMod} replaces a module by ${fork}, and a downloaded module may import any package of it`;
    for (const inner of goPackagesUnder(list.tree, fork)) if (!packages.has(inner)) packages.set(inner, { text });
  }
  addImports(search, build.tools, { text: `${goMod} has the tool`, isDev: true });
}

/** `cause.text` is completed by each import path. */
function addImports({ list, build, packages }: Search, imports: string[], cause: Cause): void {
  if (cause.isDev && list.isProd) return;
  for (const imported of imports) {
    for (const folder of foldersOfImport(build, imported)) {
      if (!packages.has(folder)) packages.set(folder, { ...cause, text: `${cause.text} ${imported}` });
    }
  }
}

function addPackage(search: Search, folder: string, cause: Cause | undefined): void {
  const { list } = search;
  const { tree } = list;
  const { imports, embeds, cgo } = codeIn(tree, folder);
  const subject = `the package in ${folder || "the root"}`;
  const names = goFilesIn(tree, folder).length > 0 ? filesIn(tree, folder) : [];
  for (const name of names) if (!list.isProd || !name.endsWith("_test.go")) allow(list, pathIn(folder, name), cause);
  addImports(search, imports, { text: `${subject} imports`, parent: cause });
  // `go mod tidy` and `go mod vendor` fail on a test whose imports are missing.
  addImports(search, testsIn(tree, folder).imports, {
    text: `a test of ${subject} imports`,
    parent: cause,
    isDev: true,
  });
  for (const pattern of embeds) {
    for (const path of pathsMatching(tree, folder, pattern.replace(/^all:/, "")))
      allow(list, path, { text: `${subject} embeds ${pattern}`, parent: cause });
  }

  const native = names.filter((name) => NATIVE.test(name)).map((name) => pathIn(folder, name));
  if (cgo.length === 0 && native.length === 0) return;
  // A header may be anywhere below the package, or where a flag or an `#include` says.
  const usesC = { text: `${subject} has C or assembly code, which may include it`, parent: cause };
  allow(list, folder, usesC);
  const outside = mentioned(tree, folder, pathWordsIn(cgo.join("\n")).filter(leadsUp));
  for (const { written } of outside) allow(list, written, usesC);
  addIncluded(list, [...native, ...outside.map(({ path }) => path)], usesC);
}

const codeIn = memoized((tree: Tree, folder: string) => sourcesIn(tree, folder, "code"));
const testsIn = memoized((tree: Tree, folder: string) => sourcesIn(tree, folder, "tests"));

/** The imports, embeds and cgo lines of all the files of one package. */
function sourcesIn(tree: Tree, folder: string, part: "code" | "tests"): GoSource {
  const sources = goFilesIn(tree, folder)
    .filter((name) => name.endsWith("_test.go") === (part === "tests"))
    .map((name) => readGoSource(find(tree, pathIn(folder, name))!.entry));
  const all = (key: keyof GoSource) => [...new Set(sources.flatMap((source) => source[key]))];
  return { imports: all("imports"), embeds: all("embeds"), cgo: all("cgo") };
}

function goFilesIn(tree: Tree, folder: string): string[] {
  return filesIn(tree, folder).filter((name) => /^[^._].*\.go$/s.test(name));
}

/** The files that these name by a relative path, such as `include ../common.mk`, and so on from those. */
function addIncluded(list: AllowList, starts: string[], startCause: Cause | undefined): void {
  const files = new Map(starts.map((file) => [file, startCause]));
  for (const [file, parent] of files) {
    const folder = parentOf(file);
    for (const { entry, path, written, word } of mentioned(list.tree, folder, includesOf(list.tree, file))) {
      if (entry.kind !== "file") continue;
      const cause = { text: `${file} may include ${word}`, parent };
      allow(list, written, cause);
      if ((BUILD_SCRIPT.test(entry.name) || NATIVE.test(entry.name)) && !files.has(path)) files.set(path, cause);
    }
  }
}

/** A header or a Makefile may also include a file of its own folder by a bare name. */
function includesOf(tree: Tree, file: string): string[] {
  const kind = NATIVE.test(file) ? NATIVE : /\.(mk|just)$/;
  return [...pathWordsOf(tree, file), ...filesIn(tree, parentOf(file)).filter((name) => kind.test(name))];
}
