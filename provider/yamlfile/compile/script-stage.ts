// A script enters the build as the one file, `/script`, of a stage of its own.
import { isUtf8 } from "node:buffer";
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { AT_ROOT, judge, readIgnoreFile } from "../../dockerfile";
import { BakeError, clip, readBytes } from "../../text";
import { pathFrom } from "../../definition/yamlfile";
import type { Text } from "../../definition/yamlfile/syntax";
import { flawOf, type Script } from "../script";
import {
  add,
  contextOf,
  finishStage,
  fitsLines,
  startStage,
  type DockerfileWriter,
  type OutputStage,
} from "./dockerfile";
import { spellArguments, spellPaths, withoutWildcards } from "./spell";
import { split, type StageState } from "./state";

type Use = "run" | "entrypoint";

export function stageScript(state: StageState, written: Text, use: Use): OutputStage {
  const script = state.node.scripts.get(written.text)!;
  const { scripts } = state.stage.file;
  const key = `${use} ${script.path}`;
  if (!scripts.has(key)) scripts.set(key, writeStage(state, written, script, use));
  return scripts.get(key)!;
}

function writeStage(state: StageState, { text: path, span }: Text, script: Script, use: Use): OutputStage {
  const {
    stage: { file },
    node,
  } = state;
  const what = `the script ${clip(path)}`;
  const flaw = flawOf(script);
  if (flaw) file.warnings.add(`${what} ${flaw}, which a shell takes for text; save it as plain UTF-8 with LF`, span);
  const comment = `The script ${JSON.stringify(clip(path))}`;
  const stage = startStage(file, { name: `script-${basename(path)}`, owner: node.id, comment, span });

  // A heredoc holds whole lines of text. One more line end means nothing to a shell, but an entrypoint is kept exactly.
  const text = isUtf8(script.bytes) && !script.bytes.includes(0) ? script.bytes.toString() : undefined;
  const lines = text !== undefined && fitsLines(text) ? text.replace(/[^\n]$/, "$&\n") : undefined;
  const exact = lines !== undefined && (lines === text || (use === "run" && !text!.endsWith("\\")));
  if (!exact && !isIgnored(script.path)) {
    add(stage, span, `COPY --chmod=755 ${sourceOf(file, script, node.part.context)}`);
    return finishStage(stage);
  }
  if (lines === undefined) {
    const fix = "take it out of the .dockerignore beside it";
    throw new BakeError(`${what} is not lines of UTF-8 text, so it has to come from its folder; ${fix}`, span);
  }
  if (!exact) file.warnings.add(`${what} is in .dockerignore and lacks its last line end, so it is given one`, span);
  if (!file.syntax.heredocs) {
    // Whatever can run a script has a shell, so that writes it.
    stage.base = split(state, span);
    add(stage, span, "USER 0:0");
    const write = 'PATH=$PATH:/usr/bin:/bin; printf %s "$1" > /script && chmod 755 /script';
    add(stage, span, `RUN ${spellArguments(["/bin/sh", "-c", write, "script", lines])}`);
    return finishStage(stage);
  }
  const end = lines.includes("EOF") ? `EOF_${script.hash}` : "EOF";
  add(stage, span, `COPY --chmod=755 <<'${end}' /script`, lines + end);
  return finishStage(stage);
}

/** With its own folder as a context, only a `.dockerignore` right beside a script can hide it. */
function sourceOf(file: DockerfileWriter, { path }: Script, context: string): string {
  const folder = join(context, pathFrom(realpathSync(context), dirname(path)));
  const from = contextOf(file, folder, `${basename(folder)}-files`);
  return `${from ? `--from=${from} ` : ""}${spellPaths(`./${withoutWildcards(basename(path))}`, "/script")}`;
}

function isIgnored(path: string): boolean {
  const name = join(dirname(path), ".dockerignore");
  if (!existsSync(name)) return false;
  const { filter } = readIgnoreFile({ name, text: readBytes(name, ".dockerignore").toString() });
  return judge(filter, basename(path), AT_ROOT).matched;
}
