// What is known of a target at one of its steps. Much is not: the base image is first seen by BuildKit.
import { posix } from "node:path";
import type { Span } from "../../text";
import type { GraphNode } from "../graph";
import { finishStage, startStage, type OutputStage } from "./dockerfile";

export interface StageState {
  node: GraphNode;
  stage: OutputStage;
  /** Whether it goes back to an image, of whose files, variables and workdir we know nothing. */
  onImage: boolean;
  /** Whether it has run a command, and so has a shell. */
  hasShell: boolean;
  variables: Variables;
  workdir: Workdir;
  files: Files;
}

export interface Variables {
  /** The Bake target's. */
  buildArgs: Map<string, string>;
  /** Names set by `env`, here or in a parent. Nothing overrides them but another `env`. */
  env: Set<string>;
  /** Names set by `arg` in this target. */
  args: Set<string>;
  /** The args of parents. A Dockerfile hands them down, so they are emptied, and count as unset while empty. */
  stale: Set<string>;
  /** All values, supposing that the base image sets none. */
  values: Map<string, string>;
}

export interface Workdir {
  path: string;
  /** `literal` holds whatever the build args are, `computed` for these ones, `guessed` if the base image sets nothing. */
  certainty: "literal" | "computed" | "guessed";
}

/** An ordinary folder has the mode and owner that COPY gives one. `other` is a link, or a folder that is not ordinary. */
export type PathKind = "file" | "ordinary folder" | "other";

export interface Files {
  /** Paths that are folders. */
  folders: Set<string>;
  /** Paths that a copy made. */
  kinds: Map<string, PathKind>;
  /** Paths at or under which there may be anything. */
  filled: Set<string>;
}

export function unknownFiles(): Files {
  return { folders: new Set(), kinds: new Map(), filled: new Set(["/"]) };
}

/** From the path itself up to `/`. */
export function lineageOf(path: string): string[] {
  const lineage = [path];
  while (lineage.at(-1) !== "/") lineage.push(posix.dirname(lineage.at(-1)!));
  return lineage;
}

/** Whether a path is a folder, if earlier steps tell. */
export function isFolder({ folders, kinds, filled }: Files, path: string): boolean | undefined {
  if (path === "/" || folders.has(path)) return true;
  return kinds.get(path) === "file" || !lineageOf(path).some((above) => filled.has(above)) ? false : undefined;
}

export function noteFolder(files: Files, path: string): void {
  for (let folder = path; !files.folders.has(folder); folder = posix.dirname(folder)) files.folders.add(folder);
}

/** Notes that a copy put something at this path. */
export function noteCopy(files: Files, path: string, kind: PathKind | undefined): void {
  const isNew = isFolder(files, path) === false;
  if (kind !== "file" && !isNew) files.kinds.clear();
  if (kind === "file" || (kind && isNew)) files.kinds.set(path, kind);
  noteFolder(files, kind === "ordinary folder" ? path : posix.dirname(path));
  files.filled.add(path);
}

/** A path as an absolute one, unless it depends on a workdir that we cannot be sure of. */
export function absolute({ workdir }: StageState, path: string): string | undefined {
  return path.startsWith("/") || workdir.certainty === "literal" ? posix.resolve(workdir.path, path) : undefined;
}

/** Ends the stage here, so that others can start from it, and goes on in a new one. */
export function split(state: StageState, span: Span): OutputStage {
  const before = finishStage(state.stage);
  const { file, owner } = before;
  const comment = `Target ${JSON.stringify(owner)}, continued`;
  state.stage = startStage(file, { name: state.node.recipe.name, owner, comment, base: before, span });
  return before;
}
