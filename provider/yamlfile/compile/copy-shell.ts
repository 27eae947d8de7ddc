// A copy that needs to look at files first. A shell does that in a stage on the side, as root, so the target itself
// needs none and gains only the files.
import { posix } from "node:path";
import type { Span } from "../../text";
import type { CopyStep } from "../../definition/yamlfile/syntax";
import { addCopy, keepsName, type CopySource } from "./copy-source";
import { add, bare, finishStage, startStage, type OutputStage } from "./dockerfile";
import { spellArguments, spellPaths } from "./spell";
import { absolute, split, type StageState } from "./state";

/** Whose shell: that of the target that holds the source, or that of the target that copies. */
type Shell = "holder" | "own";

interface Copy {
  source: CopySource;
  dest: string;
  /** Whether the source lands inside `dest`, if that is known. */
  inside: boolean | undefined;
  shell: Shell;
}

const WORK = "/.yamlfile-copy";
const LOOK_AHEAD = 30;

/** Stages $1 as inside/NAME if $2 is a folder, else as beside/$3. A hard link keeps a file's capabilities, where one can be made. */
const SCRIPT = `set -e; PATH=$PATH:/usr/bin:/bin
if [ -d "$2" ]; then to=${WORK}/inside/; else to=${WORK}/beside/$3; fi
mkdir -p "\${to%/*}"
if [ -d "$1" ] && [ ! -L "$1" ]; then cp -a "$1" "$to"; else cp -al "$1" "$to" 2>/dev/null || cp -a "$1" "$to"; fi`;

export function shellFor(
  state: StageState,
  step: CopyStep,
  { holder, path, kind, certain }: CopySource,
  inside: boolean | undefined,
): Shell | undefined {
  const canFetch = certain && (kind === "ordinary folder" || keepsName(path));
  const holderCanLook = inside !== undefined || absolute(state, step.dest) !== undefined;
  if (state.hasShell && canFetch) return "own";
  if (holder?.hasShell && holderCanLook) return "holder";
  return canFetch && runsSoon(state, step) ? "own" : undefined;
}

/** A run that follows shows that the base image has a shell, unless a copy on the way could be what brings it. */
function runsSoon(state: StageState, step: CopyStep): boolean {
  const { steps } = state.node.recipe;
  const at = steps.indexOf(step);
  for (const next of state.onImage ? steps.slice(at, at + LOOK_AHEAD) : []) {
    if (next.kind === "run") return true;
    const dest = next.kind === "copy" ? (absolute(state, next.dest) ?? "/") : undefined;
    if (dest && /^\/((usr\/)?(bin|lib).*|usr)?$/.test(dest)) return false;
  }
  return false;
}

export function copyThroughShell(state: StageState, span: Span, { source, dest, inside, shell }: Copy): void {
  const { file, owner } = state.stage;
  const side = (name: string, base: OutputStage, comment: string) =>
    startStage(file, { name: `${state.node.recipe.name}-${name}`, owner, comment, base, span });
  const before = shell === "own" || inside === undefined ? split(state, span) : undefined;

  const comment = "Puts a source where cp -a would, which COPY cannot work out";
  const stage = side("copy", shell === "own" ? before! : source.holder!.stage, comment);
  add(stage, span, "USER 0:0");
  let [from, test, mount] = [source.certain ? source.path : dotted(source.text), inside ? "/" : "", ""];
  if (shell === "own") {
    from = posix.join(WORK, "source", posix.basename(source.path));
    if (source.kind === "ordinary folder") addCopy(stage, span, source, from);
    else if (file.syntax.parents) addCopy(stage, span, source, `${WORK}/source/`, "as it is");
    else mount = fetchWithoutParents(stage, span, source, from);
    if (inside === undefined) test = dest;
  } else if (inside === undefined) {
    // A mount follows links as the target would, but needs its source to be there. A file is put there if nothing is.
    const probe = side("probe", before!, "Shows whether the destination of a copy is a folder");
    const path = absolute(state, dest)!;
    if (file.syntax.heredocs) add(probe, span, `COPY <<EOF ${bare(probe, span, path)}`, "EOF");
    else add(probe, span, `COPY --from=${source.from} ${spellPaths("/bin/sh", path)}`);
    test = `${WORK}-dest`;
    mount = `--mount=from=${finishStage(probe).name},source=${bare(stage, span, path)},target=${test} `;
  }
  const script = /\/\.\.?$/.test(from) ? `set -- "$(cd "$1" && pwd)" "$2" "$3"\n${SCRIPT}` : SCRIPT;
  add(
    stage,
    span,
    `RUN ${mount}${spellArguments(["/bin/sh", "-c", script, "copy", from, test, posix.basename(dest)])}`,
  );
  finishStage(stage);

  // With the brackets it is a wildcard, which may match nothing.
  const take = (folder: string, to: string) => {
    const path = `${WORK}/${inside === undefined ? folder.replace(/.$/, "[$&]") : folder}`;
    add(state.stage, span, `COPY --from=${stage.name} ${spellPaths(path, posix.join(to, "/"))}`);
  };
  if (inside !== false) take("inside", dest);
  if (inside !== true) take("beside", posix.dirname(dest));
}

/** Brings a source into a stage with a shell, as it is, with no `COPY --parents`. Gives the mount that it needs, if any. */
function fetchWithoutParents(stage: OutputStage, span: Span, source: CopySource, to: string): string {
  const run = (script: string, argument: string): void =>
    add(
      stage,
      span,
      `RUN ${spellArguments(["/bin/sh", "-c", `PATH=$PATH:/usr/bin:/bin; ${script}`, "copy", argument, to])}`,
    );
  // To mount a folder of this machine would send the builder files that the fingerprint does not cover.
  if (source.onDisk?.link !== undefined) run('mkdir -p "${2%/*}" && ln -s -- "$1" "$2"', source.onDisk.link);
  else if (source.onDisk) {
    addCopy(stage, span, source, to);
    run('chmod "$1" "$2"', source.onDisk.mode.toString(8));
  } else {
    const folder = bare(stage, span, posix.dirname(source.path));
    return `--mount=from=${bare(stage, span, source.from!)},source=${folder},target=${posix.dirname(to)} `;
  }
  return "";
}

function dotted(path: string): string {
  return `./${posix.normalize(path)}`.replace(/\/$/, "");
}
