// One source of a copy: where it is, what it is, and the COPY that takes it.
import { lstatSync, readlinkSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { MissingInput, clip, type Span } from "../../text";
import type { Text } from "../../definition/yamlfile/syntax";
import { add, contextOf, finishStage, startStage, type OutputStage } from "./dockerfile";
import { spellPaths, withoutWildcards } from "./spell";
import { lineageOf, type PathKind, type StageState } from "./state";

export interface CopySource extends Text {
  /** A stage or a named context. Absent for the main context. */
  from?: string;
  /** The target that it is in, if it is in one. */
  holder?: StageState;
  /** From the root of the stage or context. */
  path: string;
  /** Whether `path` is more than a guess at the holder's workdir. */
  certain: boolean;
  kind?: PathKind;
  /** For a source on this machine. */
  onDisk?: { mode: number; link?: string };
}

/** BuildKit asks the client for a context's files by patterns, which lose a path such as these. */
const LOST_IN_CONTEXT = /[*?\\\p{Cc}]|^\/[\s!]|\s$|^(?=.*\[).*[^\w ./[\]()@+$-]/su;

export function sourceOf(state: StageState, written: Text, origin: StageState | string | undefined): CopySource {
  const { text } = written;
  if (typeof origin === "string") return namedSource(state, written, origin);
  if (!origin) return contextSource(state, written);
  const path = posix.resolve(origin.workdir.path, text);
  const certain = text.startsWith("/") || origin.workdir.certainty !== "guessed";
  const kind = certain ? origin.files.kinds.get(path) : undefined;
  return { ...written, from: origin.stage.name, holder: origin, path, certain, kind };
}

function namedSource({ stage: { file } }: StageState, written: Text, from: string): CopySource {
  const path = posix.resolve("/", written.text);
  // `--parents` is exact for a source of any kind, so with it the disk need not be asked.
  const folder = file.syntax.parents ? undefined : file.folderOf(from);
  return { ...written, from, path, certain: true, ...(folder && lookAt(join(folder, path))) };
}

function contextSource({ stage: { file }, node }: StageState, written: Text): CopySource {
  const { span, text } = written;
  const path = posix.resolve("/", text);
  const found = lookAt(join(node.part.context, path));
  // BuildKit would take a missing name with a bracket in it for a wildcard that matches nothing, and go on.
  if (!found) {
    const hint = /[*?]/.test(text) ? "; there are no wildcards" : text.includes("\\") ? "; write paths with /" : "";
    throw new MissingInput(`${clip(text)} is not in the context${hint}`, span);
  }
  const source = { ...written, from: contextOf(file, node.part.context, ""), path, certain: true, ...found };
  const above = lineageOf(path).find((folder) => !LOST_IN_CONTEXT.test(folder))!;
  if (above === path) return source;

  const comment = `A folder of the context, for ${JSON.stringify(clip(text))} in it`;
  const stage = startStage(file, { name: `${node.recipe.name}-folder`, owner: node.id, comment, span });
  addCopy(stage, span, { ...source, path: above }, above);
  return { ...source, from: finishStage(stage).name };
}

function lookAt(path: string): Pick<CopySource, "kind" | "onDisk"> | undefined {
  let stats;
  try {
    stats = lstatSync(path);
  } catch {
    return undefined;
  }
  // The group's write bit is the umask's doing, and Windows has no modes.
  const isOrdinary = (stats.mode & 0o7757) === 0o755 || process.platform === "win32";
  return {
    kind: stats.isFile() ? "file" : stats.isDirectory() && isOrdinary ? "ordinary folder" : "other",
    onDisk: {
      mode: stats.mode & 0o7777,
      link: stats.isSymbolicLink() ? readlinkSync(path).replaceAll(sep, "/") : undefined,
    },
  };
}

/** Whether `COPY --parents` can take this path. It reads the last part as a pattern, with no way to escape one. */
export function keepsName(path: string): boolean {
  return !/[[*?\\]/.test(path) && /^[^\s\x85!](.*[^\s\x85])?$/s.test(posix.basename(path));
}

/** With `asItIs`, the source lands in the folder `dest` under its own name, with its mode and owner, or as a link. */
export function addCopy(
  stage: OutputStage,
  span: Span,
  { from, path }: CopySource,
  dest: string,
  asItIs?: "as it is",
): void {
  const flags = `${asItIs ? "--parents " : ""}${from ? `--from=${from} ` : ""}`;
  const spelt = asItIs ? path.replace(/\/(?=[^/]*$)/, "/./") : withoutWildcards(path);
  add(stage, span, `COPY ${flags}${spellPaths(from ? spelt : `.${spelt.replace(/^\/$/, "")}`, dest)}`);
}
