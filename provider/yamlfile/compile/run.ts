// The steps that start a command: `run` and `entrypoint`.
import type { Span } from "../../text";
import { RESERVED, type StepCommand, type RunStep, type Secret } from "../../definition/yamlfile/syntax";
import { add, bare } from "./dockerfile";
import { stageScript } from "./script-stage";
import { spellArguments, spellPaths } from "./spell";
import { noteCopy, unknownFiles, type StageState } from "./state";
import { compileEnv, declareBuildArgs, spellValue } from "./variables";

const FOLDER = `${RESERVED}FOLDER`;

export function compileRun(state: StageState, { span, command, env, workdir, secrets }: RunStep): void {
  // This comes first, since it may end the stage.
  const from = "script" in command ? stageScript(state, command.script, "run") : undefined;
  const { stage } = state;
  compileEnv(state, span, env);
  declareBuildArgs(state, span);

  const stale = [...state.variables.stale].filter((name) => /^[a-z_]\w*$/i.test(name));
  const prelude = stale.map((name) => `[ -n "$${name}" ] || unset ${name}`);
  // WORKDIR lasts, so it serves only if we can name the folder to come back to.
  const comesBack = workdir && state.workdir.certainty === "literal";
  if (workdir) add(stage, span, `${comesBack ? "WORKDIR " : `ARG ${FOLDER}=`}${spellValue(state, span, workdir.word)}`);
  if (workdir && !comesBack) {
    prelude.push(`mkdir -p -- "\${${FOLDER}:=.}" && CDPATH= cd -- "$${FOLDER}" && unset ${FOLDER} || exit`);
  }

  const mounts = secrets.map((secret) => secretMount(state, span, secret));
  let argv: string[];
  if ("script" in command) {
    const path = `/.yamlfile-script-${flatten(command.script.text)}`;
    mounts.unshift(`--mount=from=${from!.name},source=/script,target=${bare(stage, span, path)}`);
    argv = ["/bin/sh", path];
  } else argv = command.argv;
  if (prelude.length) argv = ["/bin/sh", "-c", [...prelude, 'exec "$@"'].join("; "), "sh", ...argv];

  add(stage, span, `RUN ${[...mounts, spellArguments(argv)].join(" \\\n    ")}`);
  if (comesBack) add(stage, span, `WORKDIR ${spellValue(state, span, [state.workdir.path])}`);
  state.hasShell = true;
  state.files = unknownFiles();
}

export function compileEntrypoint(state: StageState, span: Span, command: StepCommand): void {
  if ("argv" in command) return add(state.stage, span, `ENTRYPOINT ${spellArguments(command.argv)}`);
  const path = `/.yamlfile-entrypoint-${flatten(command.script.text)}`;
  const from = stageScript(state, command.script, "entrypoint");
  add(state.stage, span, `COPY --from=${from.name} ${spellPaths("/script", path)}`);
  add(state.stage, span, `ENTRYPOINT ${spellArguments([path])}`);
  noteCopy(state.files, path, "file");
}

function secretMount({ stage }: StageState, span: Span, { id, target, env, optional, mode, uid, gid }: Secret): string {
  // A Dockerfile would name the file after the last part of the id alone.
  const file = target ?? (!env && id.includes("/") ? `/run/secrets/${id}` : undefined);
  const settings = { id, target: file, env, mode: mode?.toString(8).padStart(4, "0"), uid, gid, required: !optional };
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  return `--mount=type=secret,${given.map(([key, value]) => `${key}=${bare(stage, span, String(value))}`).join(",")}`;
}

function flatten(path: string): string {
  return path.replaceAll("/", "_").replaceAll("..", "_");
}
