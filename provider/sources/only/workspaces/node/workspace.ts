// The members of an npm, pnpm or Yarn workspace, and what their manifests say.
import picomatch from "picomatch";
import { BakeError, messageOf, type Source } from "../../../../text";
import {
  entriesIn,
  find,
  foldersUnder,
  hasFile,
  isGenerated,
  memoized,
  pathFrom,
  pathIn,
  sourceAt,
  upwardsFrom,
  type Tree,
} from "../tree";

export type WorkspaceSettings = Record<string, unknown>;

export interface Workspace {
  root: string;
  /** The members' folders. The root is none of them. */
  members: Set<string>;
  byName: Map<string, string[]>;
}

export const MANIFESTS = ["package.json", "package.yaml", "package.json5"];

export function isNodePackage(tree: Tree, folder: string): boolean {
  return MANIFESTS.some((name) => hasFile(tree, pathIn(folder, name)));
}

/** The outermost workspace that a package is a member of. A package outside any is the root of its own. */
export function workspaceOf(tree: Tree, folder: string): Workspace {
  const around = upwardsFrom(folder).map((root) => workspaceAt(tree, root));
  return around.findLast(({ members }) => members.has(folder)) ?? around[0]!;
}

export const workspaceAt = memoized((tree: Tree, root: string): Workspace => {
  const members = new Set(foldersMatching(tree, root, globsAt(tree, root)));
  // In Yarn, a member may have members of its own.
  for (const member of members) {
    for (const inner of foldersMatching(tree, member, globsOf(lenientManifestOf(tree, member)))) members.add(inner);
  }
  members.delete(root);
  const byName = new Map<string, string[]>();
  for (const member of members) {
    const { name = member.split("/").at(-1) } = lenientManifestOf(tree, member);
    byName.set(String(name), [...(byName.get(String(name)) ?? []), member]);
  }
  return { root, members, byName };
});

export function manifestOf(tree: Tree, folder: string): WorkspaceSettings {
  const name = MANIFESTS.find((name) => hasFile(tree, pathIn(folder, name)));
  return name ? settingsAt(tree, pathIn(folder, name)) : {};
}

/** Reads an invalid manifest as empty, since a glob can match a template or a fixture that the build does not need. */
export function lenientManifestOf(tree: Tree, folder: string): WorkspaceSettings {
  try {
    return manifestOf(tree, folder);
  } catch (error) {
    if (error instanceof BakeError) return {};
    throw error;
  }
}

/** A file of JSON or YAML. Empty if it is not there. */
export const settingsAt = memoized((tree: Tree, path: string): WorkspaceSettings => {
  const source = sourceAt(tree, path);
  return settingsIn(source && (path.endsWith(".json") ? jsonIn(source) : yamlIn(source)));
});

export function settingsIn(value: unknown): WorkspaceSettings {
  return typeof value === "object" && value !== null ? (value as WorkspaceSettings) : {};
}

function jsonIn({ name, text }: Source): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new BakeError(`${name}: the file is not valid JSON: ${messageOf(error)}`);
  }
}

/** JSON5 is YAML too, once it has no comments and a space after each colon. */
function yamlIn({ name, text }: Source): unknown {
  const { parseYaml, toPlain } = require("../../../../text/yaml") as typeof import("../../../../text/yaml");
  const tokens = /("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\/\/.*|\/\*[^]*?\*\/|(:)/g;
  const plain = name.endsWith(".json5")
    ? text.replace(tokens, (_, quoted?: string, colon?: string) => quoted ?? (colon ? ": " : ""))
    : text;
  const [root] = parseYaml({ name, text: plain });
  return root && toPlain(root);
}

function globsAt(tree: Tree, root: string): string[][] {
  const lists = ["pnpm-workspace.yaml", "lerna.json"].map((name) => settingsAt(tree, pathIn(root, name)).packages);
  return [...lists.map(textsIn), ...globsOf(manifestOf(tree, root))];
}

function globsOf({ workspaces }: WorkspaceSettings): string[][] {
  return workspaces ? [textsIn(Array.isArray(workspaces) ? workspaces : settingsIn(workspaces).packages)] : [];
}

function textsIn(list: unknown): string[] {
  return Array.isArray(list) ? list.filter((item) => typeof item === "string") : [];
}

/** Each list is one tool's. In a list the last match wins, as in npm; pnpm and Yarn find no more than that. */
function foldersMatching(tree: Tree, root: string, lists: string[][]): string[] {
  return lists.flatMap((globs) => {
    const found = new Set<string>();
    for (const written of globs) {
      const [, marks, rest] = /^(!*)\/*([^]*)/.exec(written)!;
      const glob = pathFrom("", rest!.replaceAll("\\", "/"));
      const outside = glob === undefined ? pathFrom(root, rest!) : undefined;
      const [base, pattern] = outside === undefined ? [root, glob] : ["", outside];
      if (!pattern) continue;
      const matches = picomatch(pattern);
      const isMatch = (folder: string) => matches(folder.slice(base ? base.length + 1 : 0) || ".");
      if (marks!.length % 2 === 1) [...found].filter(isMatch).forEach((folder) => found.delete(folder));
      else for (const folder of candidatesFor(tree, base, pattern).filter(isMatch)) found.add(folder);
    }
    return [...found].filter((folder) => isNodePackage(tree, folder));
  });
}

/** The folders that a glob may match, found by opening no more of the tree than it spans. */
function candidatesFor(tree: Tree, root: string, pattern: string): string[] {
  const { base, glob } = picomatch.scan(pattern);
  let level = [pathFrom(root, base)!];
  const all = [...level];
  const children = (folder: string) =>
    entriesIn(tree, folder)
      .filter(({ kind, name }) => kind !== "file" && !isGenerated(name))
      .map(({ name }) => pathIn(folder, name))
      .filter((path) => find(tree, path)?.entry.kind === "folder");
  if (glob.includes("**")) return [...all, ...foldersUnder(tree, all[0]!).flatMap(children)];
  for (let depth = glob ? glob.split("/").length : 0; depth > 0; depth--)
    all.push(...(level = level.flatMap(children)));
  return all;
}
