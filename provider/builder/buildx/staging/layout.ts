// Where the files of one target go in the staged folder. They lie as they do in their Git work tree, so that provenance
// names the real folders. What only buildx may see inside the context is hidden from the builder by an ignore file.
import { join, posix, relative, sep } from "node:path";
import { textEntry, type LocalMount, type SnapshotEntry, type TargetSnapshot } from "../../../sources";
import type { Target } from "../../../target";
import { textOf } from "../../../text";
import { realPath } from "../../backend";
import { contains } from "../../entitlements";
import type { WorkTree } from "./git";

export interface StagedLayout {
  /** The folders to write. `real` is the one that a folder stands for. */
  folders: { path: string; entries: SnapshotEntry[]; real?: string }[];
  /** The attributes of the target that name them. */
  attributes: Target;
}

/** buildx takes a context folder's own name for BuildKit's shared key, so the snapshot's key becomes that name. */
export function layoutOf(folder: string, files: TargetSnapshot, workTree: WorkTree | undefined): StagedLayout {
  const { context, dockerfile, policyFiles = [] } = files;
  const [top, tree] = [context && (workTree?.root ?? realPathOf(context)), join(folder, context?.sharedKey ?? "")];
  const inTree = (mount: LocalMount): string | undefined =>
    top && mount.root && contains(top, realPathOf(mount)) ? join(tree, relative(top, realPathOf(mount))) : undefined;
  const contextPath = context && inTree(context)!;
  const sent = new Map(context?.entries.map((entry) => [entry.path, entry]));
  const layout: StagedLayout = { folders: [], attributes: contextPath ? { context: contextPath } : {} };

  const extras = [...policyFiles];
  const canHide = dockerfile || !sent.has(".dockerignore");
  if (workTree && contextPath !== tree) layout.folders.push({ path: tree, entries: workTree.gitEntries });
  else if (workTree && canHide && !sent.has(".git")) extras.push(...workTree.gitEntries);

  let ignoreFile = textEntry(".dockerignore", "");
  let ownFolder: StagedLayout["folders"][number] | undefined;
  if (dockerfile) {
    const { mount, filename } = dockerfile;
    const natural = mount.root ? inTree(mount) : contextPath;
    const isInside = natural && contains(contextPath!, natural);
    const inside = isInside
      ? withinContext(relative(contextPath!, natural).replaceAll(sep, "/"), dockerfile, sent)
      : undefined;
    const path = natural && (inside || !isInside) ? natural : join(folder, "dockerfile");
    if (inside) extras.push(...inside);
    else ownFolder = { path, entries: mount.entries, real: mount.root };
    ignoreFile =
      (inside ?? mount.entries).findLast(({ path }) => posix.basename(path) === `${filename}.dockerignore`) ??
      ignoreFile;
    Object.assign(layout.attributes, { dockerfile: join(path, filename), "dockerfile-inline": undefined });
  } else if (extras.length > 0) extras.push(ignoreFile);

  const added = [...new Map(extras.map((entry) => [entry.path, entry])).values()].filter(({ path }) => !sent.has(path));
  const hiding = (entries: SnapshotEntry[]) =>
    entries.map((entry) => (entry === ignoreFile ? withPatterns(entry, added) : entry));
  if (context)
    layout.folders.push({ path: contextPath!, entries: [...context.entries, ...hiding(added)], real: context.root });
  if (ownFolder) layout.folders.push({ ...ownFolder, entries: hiding(ownFolder.entries) });

  const used = [contextPath, ownFolder?.path, join(tree, ".git")].filter((path) => path !== undefined);
  const contexts = Object.entries(files.contexts).map(([name, mount], index): [string, string] => {
    const natural = inTree(mount);
    const isApart = natural && !used.some((path) => contains(path, natural) || contains(natural, path));
    const path = isApart ? natural : join(folder, `context-${index}`, mount.sharedKey);
    used.push(path);
    layout.folders.push({ path, entries: mount.entries, real: mount.root });
    return [name, path];
  });
  layout.attributes.contexts = Object.fromEntries(contexts);
  return layout;
}

/**
 * The Dockerfile, its ignore file and its policy as entries of the context, with the folders above them. Returns nothing
 * if the context has other files under those names.
 */
function withinContext(
  folder: string,
  { mount, filename }: NonNullable<TargetSnapshot["dockerfile"]>,
  sent: Map<string, SnapshotEntry>,
): SnapshotEntry[] | undefined {
  const entries = foldersOf(folder);
  for (const name of [filename, `${filename}.dockerignore`, `${filename}.rego`]) {
    const path = posix.join(folder, name);
    const [own, other] = [mount.entries.find((entry) => entry.path === name), sent.get(path)];
    // The ignore file is about to get more lines, so it can never be the context's own.
    if (other && (!own || name === `${filename}.dockerignore` || !hasSameContent(own, other))) return undefined;
    if (own) entries.push({ ...own, path });
  }
  return entries;
}

export const realPathOf = ({ root }: LocalMount): string => realPath(root!);

function hasSameContent(one: SnapshotEntry, other: SnapshotEntry): boolean {
  const bytesIn = (entry: SnapshotEntry): Buffer => Buffer.concat([...entry.read()]);
  return other.kind === "file" && one.size === other.size && bytesIn(one).equals(bytesIn(other));
}

/** The folder at this path, and those above it. */
function foldersOf(path: string): SnapshotEntry[] {
  if (path === "" || path === ".") return [];
  return [...foldersOf(posix.dirname(path)), { ...textEntry(path, ""), kind: "folder", mode: 0o755 }];
}

/** An ignore file with one more line for each of these entries. */
function withPatterns(ignoreFile: SnapshotEntry, hidden: SnapshotEntry[]): SnapshotEntry {
  // On Windows a backslash is the separator, so it cannot escape a wildcard.
  const escape = (path: string): string =>
    path.replace(/[*?[\]\\^]/g, sep === "/" ? "\\$&" : "?").replace(/\s$/, "[$&]");
  const lines = hidden.map(({ path }) => `\n/${escape(path)}`).join("");
  return textEntry(ignoreFile.path, textOf(Buffer.concat([...ignoreFile.read()])) + lines);
}
