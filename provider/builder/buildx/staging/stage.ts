// Lays out the files of each target as they lie in its Git work tree, so that provenance names the real folders.
import { realpathSync } from "node:fs";
import { join, posix, relative, sep } from "node:path";
import {
  runInSlices,
  textEntry,
  type LocalMount,
  type SnapshotEntry,
  type TargetSnapshot,
  type Task,
} from "../../../sources";
import type { Build, Target } from "../../../target";
import { textOf } from "../../../text";
import type { Attempt } from "../../backend";
import { contains } from "../../entitlements";
import { workTreeOf, type WorkTree } from "./git";
import { writeEntries } from "./write-entries";

export interface Staged {
  /** The same targets, with the staged folders in place of the real ones. */
  place(build: Build): Build;
  environment: NodeJS.ProcessEnv;
  /** Puts the user's own paths in place of the staged ones, in what buildx says. */
  restorePaths(text: string, isJson?: boolean): string;
}

/** The real folder of each staged one. */
type Origins = Map<string, string>;

export async function stageSnapshot(
  folder: string,
  { build, snapshot, signal }: Attempt,
  environment: NodeJS.ProcessEnv,
): Promise<Staged> {
  const origins: Origins = new Map();
  const placed = new Map<string, Target>();
  let isDirty = false;
  for (const [name, files] of Object.entries(snapshot)) {
    const workTree = files.context && (await workTreeOf(files.context.root!, environment));
    if (name === build.name) isDirty = Boolean(workTree?.isDirty);
    const staging = stageTarget(join(folder, `${placed.size}`), files, workTree, origins);
    placed.set(name, {
      ...(await runInSlices(staging, signal)),
      labels: entrypointLabel(files, workTree, environment),
    });
  }

  function place(real: Build): Build {
    const targets = Object.entries(real.targets).map(([name, target]): [string, Target] => {
      const paths = placed.get(name);
      const [contexts, labels] = [
        { ...target.contexts, ...paths?.contexts },
        { ...target.labels, ...paths?.labels },
      ];
      return [name, { ...target, ...paths, contexts, labels }];
    });
    return { ...real, targets: Object.fromEntries(targets) };
  }

  function restorePaths(text: string, isJson = false): string {
    const spell = (path: string): string => (isJson ? JSON.stringify(path).slice(1, -1) : path);
    if (!text.includes(spell(folder))) return text;
    return [...origins]
      .sort(([a], [b]) => b.length - a.length)
      .reduce((restored, [staged, real]) => {
        const shown = relative(build.directory, real);
        return restored.replaceAll(spell(staged + sep), () => spell(shown && shown + sep));
      }, text);
  }
  const variables = isDirty ? {} : { BUILDX_GIT_CHECK_DIRTY: undefined };
  return { place, environment: variables, restorePaths };
}

/** Returns the attributes that name the staged folders. buildx takes a folder's own name as BuildKit's shared key. */
function* stageTarget(
  folder: string,
  files: TargetSnapshot,
  workTree: WorkTree | undefined,
  origins: Origins,
): Task<Target> {
  const { context, dockerfile, policyFiles = [] } = files;
  const top = context && (workTree?.root ?? realPathOf(context));
  const tree = join(folder, context?.sharedKey ?? "");
  const inTree = (mount: LocalMount): string | undefined =>
    top && mount.root && contains(top, realPathOf(mount)) ? join(tree, relative(top, realPathOf(mount))) : undefined;
  const contextPath = context && inTree(context)!;
  const paths: Target = contextPath ? { context: contextPath } : {};
  /** What buildx must find inside the context, though the builder must not get it. */
  const extras = [...policyFiles, ...(contextPath === tree ? (workTree?.gitEntries ?? []) : [])];
  if (workTree && contextPath !== tree) yield* writeEntries(tree, workTree.gitEntries);

  const sent = new Map(context?.entries.map((entry) => [entry.path, entry]));
  let dockerfileFolder: string | undefined;
  /** The ignore file that hides the extras, relative to the context, unless it lies outside. */
  let ignoreFile: string | undefined = ".dockerignore";
  let outside: SnapshotEntry[] = [];
  if (dockerfile) {
    const { mount, filename } = dockerfile;
    dockerfileFolder = mount.root ? inTree(mount) : contextPath;
    const prefix =
      dockerfileFolder && contains(contextPath!, dockerfileFolder)
        ? relative(contextPath!, dockerfileFolder).replaceAll(sep, "/")
        : undefined;
    const inside =
      prefix === undefined ? [] : mount.entries.map((entry) => ({ ...entry, path: posix.join(prefix, entry.path) }));
    const isFree = (entry: SnapshotEntry): boolean =>
      !sent.has(entry.path) || (!entry.path.endsWith(".dockerignore") && hasSameContent(entry, sent.get(entry.path)!));
    // The context may hold other files under those names. The Dockerfile then gets a folder of its own.
    const fits = prefix !== undefined && inside.every(isFree);
    if (!dockerfileFolder || (prefix !== undefined && !fits)) dockerfileFolder = join(folder, "dockerfile");
    if (fits) extras.push(...foldersOf(prefix), ...inside);
    else outside = mount.entries;
    ignoreFile = fits ? posix.join(prefix, `${filename}.dockerignore`) : undefined;
    if (mount.root) origins.set(dockerfileFolder, mount.root);
    Object.assign(paths, { dockerfile: join(dockerfileFolder, filename), "dockerfile-inline": undefined });
  } else if (sent.has(ignoreFile)) extras.length = policyFiles.length;
  else if (extras.length > 0) extras.push(textEntry(ignoreFile, ""));

  const added = [...new Map(extras.map((entry) => [entry.path, entry])).values()].filter(
    ({ path }) => !sent.has(path) && !(path.startsWith(".git/") && sent.has(".git")),
  );
  const hiding = (entry: SnapshotEntry): SnapshotEntry => withPatterns(entry, added);
  if (context) {
    origins.set(contextPath!, context.root!);
    yield* writeEntries(contextPath!, [
      ...context.entries,
      ...added.map((entry) => (entry.path === ignoreFile ? hiding(entry) : entry)),
    ]);
  }
  if (outside.length > 0) {
    const name = `${dockerfile!.filename}.dockerignore`;
    yield* writeEntries(
      dockerfileFolder!,
      outside.map((entry) => (entry.path === name ? hiding(entry) : entry)),
    );
  }

  const used = [contextPath, dockerfileFolder, join(tree, ".git")].filter((path) => path !== undefined);
  const contexts: [string, string][] = [];
  for (const [name, mount] of Object.entries(files.contexts)) {
    const natural = inTree(mount);
    const isApart = natural && !used.some((path) => contains(path, natural) || contains(natural, path));
    const path = isApart ? natural : join(folder, `context-${contexts.length}`, mount.sharedKey);
    yield* writeEntries(path, mount.entries);
    used.push(path);
    origins.set(path, mount.root!);
    contexts.push([name, path]);
  }
  return { ...paths, contexts: Object.fromEntries(contexts) };
}

/** buildx takes this label from the Dockerfile's path, and a staged Dockerfile may have had to leave its place. */
function entrypointLabel(
  { context, dockerfile }: TargetSnapshot,
  workTree: WorkTree | undefined,
  environment: NodeJS.ProcessEnv,
): Target["labels"] {
  if (!workTree || !dockerfile || !/^(1|t|true|full)$/i.test(environment.BUILDX_GIT_LABELS ?? "")) return {};
  const path = join(realPathOf(dockerfile.mount.root ? dockerfile.mount : context!), dockerfile.filename);
  return contains(workTree.root, path) ? { "com.docker.image.source.entrypoint": relative(workTree.root, path) } : {};
}

function realPathOf({ root }: LocalMount): string {
  try {
    return realpathSync(root!);
  } catch {
    // Reading its first file reports that the folder has gone.
    return root!;
  }
}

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
