// One source of a copy: where it is, what it is, and the COPY that takes it.
import { lstatSync } from "node:fs";
import { join, posix } from "node:path";
import { clip, type Span, MissingInput } from "../../text/error";
import type { Text } from "../../definition/yamlfile/fields";
import { add, contextOf, finishStage, openStage, type Stage } from "./dockerfile";
import { spellPaths, withoutWildcards } from "./spell";
import { lineageOf, type Kind, type State } from "./state";

export interface CopySource extends Text {
  /** A stage or a named context. Absent for the main context. */
  from?: string;
  /** The target that it is in, if it is in one. */
  holder?: State;
  /** From the root of the stage or context. */
  path: string;
  /** Whether `path` is more than a guess at the holder's workdir. */
  certain: boolean;
  kind?: Kind;
}

/** BuildKit asks the client for a context's files by patterns, which lose a path such as these. */
const LOST_IN_CONTEXT = /[*?\\\p{Cc}]|^\/[\s!]|\s$|^(?=.*\[).*[^\w ./[\]()@+$-]/su;

export function sourceOf(state: State, written: Text, origin: State | string | undefined): CopySource {
  const { text } = written;
  if (typeof origin === "string") return { ...written, from: origin, path: posix.resolve("/", text), certain: true };
  if (!origin) return contextSource(state, written);
  const path = posix.resolve(origin.workdir.path, text);
  const certain = text.startsWith("/") || origin.workdir.certainty !== "guessed";
  const kind = certain ? origin.files.kinds.get(path) : undefined;
  return { ...written, from: origin.stage.name, holder: origin, path, certain, kind };
}

function contextSource({ stage: { file }, node }: State, written: Text): CopySource {
  const { span, text } = written;
  const path = posix.resolve("/", text);
  const kind = kindOf(join(node.part.context, path));
  // BuildKit would take a missing name with a bracket in it for a wildcard that matches nothing, and go on.
  if (!kind) {
    const hint = /[*?]/.test(text) ? "; there are no wildcards" : text.includes("\\") ? "; write paths with /" : "";
    throw new MissingInput(`${clip(text)} is not in the context${hint}`, span);
  }
  const source = { ...written, from: contextOf(file, node.part.context, ""), path, certain: true, kind };
  const above = lineageOf(path).find((folder) => !LOST_IN_CONTEXT.test(folder))!;
  if (above === path) return source;

  const comment = `A folder of the context, for ${JSON.stringify(clip(text))} in it`;
  const stage = openStage(file, { name: `${node.recipe.name}-folder`, owner: node.id, comment, span });
  addCopy(stage, span, { ...source, path: above }, above);
  return { ...source, from: finishStage(stage).name };
}

function kindOf(path: string): Kind | undefined {
  let stats;
  try {
    stats = lstatSync(path);
  } catch {
    return undefined;
  }
  // The group's write bit is the umask's doing, and Windows has no modes.
  const plain = (stats.mode & 0o7757) === 0o755 || process.platform === "win32";
  return stats.isFile() ? "file" : stats.isDirectory() && plain ? "plain folder" : "other";
}

/** Whether `COPY --parents` can take this path. It reads the last part as a pattern, with no way to escape one. */
export function keepsName(path: string): boolean {
  return !/[[*?\\]/.test(path) && /^[^\s\x85!](.*[^\s\x85])?$/s.test(posix.basename(path));
}

/** With `asItIs`, the source lands in the folder `dest` under its own name, with its mode and owner, or as a link. */
export function addCopy(stage: Stage, span: Span, { from, path }: CopySource, dest: string, asItIs?: "as it is"): void {
  const flags = `${asItIs ? "--parents " : ""}${from ? `--from=${from} ` : ""}`;
  const spelt = asItIs ? path.replace(/\/(?=[^/]*$)/, "/./") : withoutWildcards(path);
  add(stage, span, `COPY ${flags}${spellPaths(from ? spelt : `.${spelt.replace(/^\/$/, "")}`, dest)}`);
}
