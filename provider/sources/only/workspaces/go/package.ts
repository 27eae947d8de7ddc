// What the Go packages in a folder and below it need.
import { wildcardPattern } from "../../../../dockerfile";
import { allow, allowSettingsIn, type AllowList } from "../allow-list";
import { foldersOfImport, goBuildOf, moduleFolderOf, type GoBuild } from "./modules";
import { readGoSource, type GoSource } from "./source";
import { leadsUp, mentioned, pathWordsIn, pathWordsOf } from "../mentions";
import { entriesIn, filesIn, find, foldersUnder, memoized, parentOf, pathIn, upwardsFrom, type Tree } from "../tree";

/** What Go hands to the C compiler or the assembler. */
const NATIVE = /\.([chsSmf]|cc|[ch]pp|[ch]xx|hh|sx|swig|swigcxx)$/;
const BUILD_SCRIPT = /^(GNUmakefile|Makefile|\.?justfile|Taskfile\.ya?ml)$|\.(mk|just|sh)$/i;

interface Search {
  list: AllowList;
  build: GoBuild;
  /** The packages' folders. The list grows while it is walked. */
  packages: Set<string>;
}

/** The folders that `go build ./DIR/...` builds, and those of the modules inside it. */
export function goPackagesUnder(tree: Tree, folder: string): string[] {
  return foldersUnder(tree, folder, (name) => !/^[._]|^(testdata|vendor)$/.test(name)).filter(
    (inner) => goFilesIn(tree, inner).length > 0 && moduleFolderOf(tree, inner) !== undefined,
  );
}

export function allowGoPackages(list: AllowList, folder: string, packages: string[]): void {
  const { tree } = list;
  allow(list, folder);
  for (const above of upwardsFrom(folder)) allowSettingsIn(list, above);
  const scripts = filesIn(tree, folder).filter((name) => BUILD_SCRIPT.test(name));
  addIncluded(
    list,
    scripts.map((name) => pathIn(folder, name)),
  );

  const moduleFolders = packages.map((inner) => moduleFolderOf(tree, inner)!);
  for (const main of new Set(moduleFolders)) {
    const own = packages.filter((_, index) => moduleFolders[index] === main);
    const search = { list, build: goBuildOf(tree, main), packages: new Set(own) };
    addModules(search);
    // A build may run the package's own tests, as it may use a `devDependency`.
    for (const inner of own) addImports(search, testsIn(tree, inner).imports);
    for (const inner of search.packages) addPackage(search, inner);
  }
}

/** Whether a package is a program, as opposed to a library. */
export function isGoCommand(tree: Tree, folder: string): boolean {
  return goFilesIn(tree, folder).some((name) => name === "main.go" || folder.split("/").includes("cmd"));
}

function addModules(search: Search): void {
  const { list, build, packages } = search;
  for (const { folder } of build.modules) for (const name of ["go.mod", "go.sum"]) allow(list, pathIn(folder, name));
  // `vendor` changes only with `go.mod`, so including only a part of it would save no rebuild.
  for (const root of build.roots) allow(list, pathIn(root, "vendor"));
  for (const fork of build.forks) for (const inner of goPackagesUnder(list.tree, fork)) packages.add(inner);
  addImports(search, build.tools);
}

function addImports({ build, packages }: Search, imports: string[]): void {
  for (const imported of imports) for (const folder of foldersOfImport(build, imported)) packages.add(folder);
}

function addPackage(search: Search, folder: string): void {
  const { list } = search;
  const { tree } = list;
  const { imports, embeds, cgo } = codeIn(tree, folder);
  const names = goFilesIn(tree, folder).length > 0 ? filesIn(tree, folder) : [];
  for (const name of names) allow(list, pathIn(folder, name));
  addImports(search, imports);
  for (const pattern of embeds) for (const path of embedded(tree, folder, pattern)) allow(list, path);

  const native = names.filter((name) => NATIVE.test(name)).map((name) => pathIn(folder, name));
  if (cgo.length === 0 && native.length === 0) return;
  // A header may be anywhere below the package, or where a flag or an `#include` says.
  allow(list, folder);
  const outside = mentioned(tree, folder, pathWordsIn(cgo.join("\n")).filter(leadsUp));
  for (const { written } of outside) allow(list, written);
  addIncluded(list, [...native, ...outside.map(({ path }) => path)]);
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

function embedded(tree: Tree, folder: string, pattern: string): string[] {
  let paths = [folder];
  for (const part of pattern.replace(/^all:/, "").split("/")) {
    const { matches } = wildcardPattern(part);
    paths = paths.flatMap((parent) =>
      entriesIn(tree, parent)
        .filter(({ name }) => matches(name))
        .map(({ name }) => pathIn(parent, name)),
    );
  }
  return paths;
}

/** The files that these name by a relative path, such as `include ../common.mk`, and so on from those. */
function addIncluded(list: AllowList, starts: string[]): void {
  const files = new Set(starts);
  for (const file of files) {
    const folder = parentOf(file);
    for (const { entry, path, written } of mentioned(list.tree, folder, includesOf(list.tree, file))) {
      if (entry.kind !== "file") continue;
      allow(list, written);
      if (BUILD_SCRIPT.test(entry.name) || NATIVE.test(entry.name)) files.add(path);
    }
  }
}

/** A header or a Makefile may also include a file of its own folder by a bare name. */
function includesOf(tree: Tree, file: string): string[] {
  const kind = NATIVE.test(file) ? NATIVE : /\.(mk|just)$/;
  return [...pathWordsOf(tree, file), ...filesIn(tree, parentOf(file)).filter((name) => kind.test(name))];
}
