// `package:DIR` in the option `only`: a package of JavaScript, Go, Python or Rust, and all that it needs.
import { BakeError, clip } from "../../../text";
import type { Disk, Folder } from "../../fs";
import { allow, allowLinksTo, allowSettingsFrom, startAllowList, type AllowList, type Cause } from "./allow-list";
import { ECOSYSTEMS, GO, NODE, isPackage, type Ecosystem } from "./ecosystems";
import { chainTo, mostMembersNotes, unreadManifestWarnings } from "./explain";
import { goPackagesUnder } from "./go";
import { NOT_BUILT } from "./mentions";
import { noPackage } from "./no-package";
import { manifestOf, workspaceOf } from "./node";
import { patternsFor } from "./patterns";
import { entriesIn, foldersUnder, memoized, pathFrom, treeAt, upwardsFrom, type Tree } from "./tree";

export interface PackageRules {
  /** As in `.dockerignore`, from the context's root. */
  patterns: string[];
  /** The patterns of the files that the build gets empty, unless another pattern includes them. */
  stubs: string[];
  notes: string[];
  /** The clauses that lead from the line to a path that it includes. */
  chainTo(path: string): string[];
}

/** `line` is `package:DIR` or `package:DIR?prod`. */
export function packageRules(disk: Disk, context: Folder, line: string): PackageRules {
  return rulesIn(treeAt(disk, context), line);
}

const rulesIn = memoized((tree: Tree, line: string): PackageRules => {
  const [, dir = "", flag] = /^package:\s*(.*?)\s*(?:\?([^?/]*))?$/s.exec(line)!;
  if (flag !== undefined && flag !== "prod")
    throw new BakeError(`"${clip(line)}" has an unknown flag; the only one is "?prod"`);
  const list = startAllowList(tree, flag === "prod");
  const written = dir ? pathFrom("", dir.replace(/^\/+/, "")) : undefined;
  const folder = written === undefined ? undefined : allowLinksTo(list, written, undefined);
  if (folder === undefined || !isPackage(tree, folder)) throw noPackage(tree, line, written);

  const faults = addPackages(list, folder, written!);
  const shared = [...list.shared].flatMap(({ patterns }) => patterns);
  return {
    patterns: [...new Set([...patternsFor(tree, list.paths), ...shared])],
    stubs: [...list.stubs].flatMap(({ patterns }) => patterns),
    notes: [...faults, ...unreadManifestWarnings(list, line, folder), ...mostMembersNotes(list, line, folder)],
    chainTo: (path) => chainTo(list, path),
  };
});

/** Applies the rules of every manifest in and below the folder. Returns a note for each that could not be read. */
function addPackages(list: AllowList, folder: string, written: string): string[] {
  const { tree } = list;
  const faults: string[] = [];
  function addLeniently(ecosystem: Ecosystem, path: string, cause: Cause | undefined): void {
    try {
      if (!list.packages.get(path)?.ecosystems.has(ecosystem.name)) ecosystem.allow(list, path, cause);
    } catch (error) {
      if (!(error instanceof BakeError)) throw error;
      faults.push(`what ${path || "."} depends on may be left out: ${error.message.split("\n")[0]}`);
    }
  }

  // An invalid manifest is an error where it is the package's main one. A second one may be a template.
  const hasGo = goPackagesUnder(tree, folder).length > 0;
  const [main] = ECOSYSTEMS.filter((each) => each !== GO && each.isPackage(tree, folder));
  if (hasGo) GO.allow(list, folder, undefined);
  if (main && (main === NODE || !hasGo)) main.allow(list, written, undefined);
  if (!main && !hasGo) {
    allow(list, folder, undefined);
    allowSettingsFrom(list, folder);
  }

  // A Go program may hold its web pages as a member of a workspace, and a Python project its Rust extension.
  for (const inner of foldersUnder(tree, folder).filter((each) => isIncluded(list, each, folder))) {
    const isBuilt = !inner
      .slice(folder.length)
      .split("/")
      .some((name) => NOT_BUILT.test(name));
    for (const ecosystem of manifestsIn(tree, inner)) {
      const counts = ecosystem === NODE ? inner !== folder && isNodeMember(tree, inner) : ecosystem !== GO && isBuilt;
      if (counts) addLeniently(ecosystem, inner, undefined);
    }
  }
  for (const [path, { cause }] of list.packages) {
    if (cause) for (const ecosystem of manifestsIn(tree, path)) addLeniently(ecosystem, path, cause);
  }
  return faults;
}

/** The package at a workspace's root comes without the members below it. */
function isIncluded({ paths }: AllowList, inner: string, folder: string): boolean {
  return inner === folder || upwardsFrom(inner).some((above) => paths.has(above));
}

/** Checks the cached listing first, which saves an lstat for each manifest that is not there. */
function manifestsIn(tree: Tree, folder: string): Ecosystem[] {
  const entries = entriesIn(tree, folder);
  return ECOSYSTEMS.filter(
    (each) => entries.some(({ name }) => each.manifest.test(name)) && each.isPackage(tree, folder),
  );
}

function isNodeMember(tree: Tree, folder: string): boolean {
  try {
    return workspaceOf(tree, folder).members.has(folder) && Boolean(manifestOf(tree, folder));
  } catch (error) {
    // A test's fixture or a template need not be valid.
    if (error instanceof BakeError) return false;
    throw error;
  }
}
