// Suggests the lines of `only` for builds that copy a whole workspace. Only `doctor` uses this.
import type { Disk, Folder } from "../../fs";
import { installWordsOf, lenientManifestOf, workspaceAt } from "../workspaces/node";
import { hasFile, treeAt } from "../workspaces/tree";
import { completeLines } from "./complete";
import { guessPackages, membersOf } from "./packages";

/** What a suggestion is made from. Variables are expanded. */
export interface BuildOutline {
  /** The instructions of the stages that the target reaches. */
  commands: string;
  /** The paths of the context that those copy or mount by name. */
  sources: string[];
  /** Folders or names to try if the commands name no package. */
  hints: string[];
}

export function isWorkspace(disk: Disk, context: Folder): boolean {
  const tree = treeAt(disk, context);
  return hasFile(tree, "go.mod") || hasFile(tree, "go.work") || membersOf(tree, "").members.size > 0;
}

/**
 * The lines for each build of one context, or none for a build whose packages cannot be guessed.
 * @param otherContexts The folders in the context that other targets are built from.
 */
export function suggestLines(disk: Disk, context: Folder, builds: BuildOutline[], otherContexts: string[]): string[][] {
  const tree = treeAt(disk, context);
  const guesses = builds.map((build) => guessPackages(tree, build.commands, build.hints));
  const claimed = [...guesses.flat(), ...otherContexts];
  return guesses.map((packages, index) =>
    packages.length > 0 ? completeLines(disk, tree, { ...builds[index]!, packages, claimed }) : [],
  );
}

/** An install of the whole workspace runs these members' scripts, also where it has only their manifests. */
export function membersWithInstallScripts(disk: Disk, context: Folder): string[] {
  const tree = treeAt(disk, context);
  return [...workspaceAt(tree, "").members].filter(
    (folder) => installWordsOf(lenientManifestOf(tree, folder)).length > 0,
  );
}
