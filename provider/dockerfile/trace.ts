// Follows a Dockerfile from its target stage, for one platform, and notes all that it takes from outside.
import { BakeError, clip, didYouMean, nearest } from "../text";
import type { Instruction } from "./instructions";
import { assignmentsOf, checkFlags, type Dockerfile, type Stage } from "./parse";
import { noteCopy, noteMounts, type ReadOrigin, type Reader } from "./reads";
import { MissingStage, DockerfileRefusal } from "./refusal";
import { emptyTrace, refusedTrace, type Read, type StageInheritance, type TraceOptions, type Trace } from "./findings";
import {
  childScope,
  declareArguments,
  declareEnvironment,
  evaluate,
  scopeOf,
  type StageVariables,
  type VariableValue,
} from "./variables";

/** A stage, image or context, as something to start from or to copy from. */
interface Origin extends StageInheritance {
  /** The named context whose files it holds unchanged. */
  context?: string;
  /** The sources that a COPY or ADD has put into its layers. */
  copies?: Read[];
}

interface Run {
  file: Dockerfile;
  setting: TraceOptions;
  globals: Map<string, VariableValue>;
  /** `undefined` while a stage is being followed. */
  origins: Map<Stage, Origin | undefined>;
  depth: number;
  trace: Trace;
}

const MAX_STAGE_DEPTH = 250;

export function traceDockerfile(file: Dockerfile, setting: TraceOptions): Trace {
  const trace = emptyTrace();
  const target = setting.target
    ? stageNamed(file, setting.target)
    : file.stages[setting.index ?? file.stages.length - 1];
  if (!target) {
    const hint = didYouMean(setting.target!, namesOf(file.stages));
    return refusedTrace(`${file.name} has no stage "${clip(setting.target!)}"${hint}`, true);
  }
  const globals = new Map(setting.automatic).set("TARGETSTAGE", { text: setting.target || (target.name ?? "default") });
  for (const [name, value] of globals) globals.set(name, setting.args.get(name) ?? value);
  const run: Run = { file, setting, globals, origins: new Map(), depth: 0, trace };

  for (const line of file.globals) {
    step(run, line, () => declareArguments(line, { visible: globals, open: false }, file.escape, setting.args));
  }
  const epoch = globalValue(run, "SOURCE_DATE_EPOCH");
  if (epoch && (stageNamed(file, epoch) ?? setting.contextFor(epoch))) {
    trace.lost.push(`${file.name}:1: SOURCE_DATE_EPOCH names a stage or a context`);
  }
  const { context, copies = [], ...inherited } = follow(run, target);
  if (context) trace.reads.push({ context, path: "" });
  return { ...trace, inherited, finalCopies: copies };
}

/** An instruction that is not understood is noted and skipped, so that the images and addresses after it are still found. */
function step<T>(run: Run, instruction: Instruction, work: () => T): T | undefined {
  function attempt<R>(part: () => R): R | undefined {
    try {
      return part();
    } catch (error) {
      if (!(error instanceof BakeError)) throw error;
      const text = `${instruction.where}: ${error.reason}`;
      run.trace.lost.push(text);
      if (error instanceof DockerfileRefusal) {
        run.trace.refusals.push({ where: instruction.where, text, certain: error instanceof MissingStage });
      }
      return undefined;
    }
  }
  if (!spend(run, 1 + (instruction.text.length >> 5))) return undefined;
  attempt(() => checkFlags(instruction));
  return attempt(work);
}

function spend({ setting: { budget }, trace, file }: Run, steps: number): boolean {
  budget.steps -= steps;
  if (budget.steps < 0 && trace.lost.length === 0)
    trace.lost.push(`${file.name}:1: the file takes too many steps to follow`);
  return budget.steps >= 0;
}

function globalValue({ setting, globals }: Run, name: string): string | undefined {
  return (setting.args.get(name) ?? globals.get(name))?.text;
}

function stageNamed({ stages }: Dockerfile, written: string, before = stages.length): Stage | undefined {
  const name = written.toLowerCase();
  return stages.findLast((stage) => stage.name === name && stage.index < before);
}

function namesOf(stages: Stage[]): string[] {
  return stages.flatMap(({ name }) => name ?? []);
}

function follow(run: Run, stage: Stage): Origin {
  if (run.origins.has(stage)) {
    const origin = run.origins.get(stage);
    if (!origin) throw new DockerfileRefusal("the stages depend on each other in a circle");
    return origin;
  }
  if (run.depth === MAX_STAGE_DEPTH) throw new BakeError(`stages nest deeper than the limit of ${MAX_STAGE_DEPTH}`);
  run.origins.set(stage, undefined);
  run.trace.stages.add(stage);
  run.depth++;
  const origin = replacementOf(run, stage) ?? build(run, stage);
  run.depth--;
  run.origins.set(stage, origin);
  return origin;
}

/** A named context takes the place of the stage with its name. The stage's own triggers still reach its children. */
function replacementOf(run: Run, stage: Stage): Origin | undefined {
  if (!stage.name || stage.name === "scratch" || stage.name === "context") return undefined;
  const origin = namedContext(run, stage.name, stage);
  return origin && { ...origin, triggers: origin.triggers?.concat(triggersOf(stage)) };
}

function baseOf(run: Run, stage: Stage): Origin {
  const name = evaluate(stage.base, { visible: run.globals, open: false }, run.file.escape);
  if (name.text === undefined) throw new BakeError(`the base is not known: ${name.why}`);
  const parent = stageNamed(run.file, name.text, stage.index);
  const base = parent ? follow(run, parent) : outside(run, name.text, stage);
  if (/^(1|t|true)$/i.test(globalValue(run, "BUILDKIT_DISABLE_ONBUILD") ?? "")) return { ...base, triggers: [] };
  if (!base.triggers) run.trace.lost.push(`${stage.from.where}: ${clip(stage.base)} may have ONBUILD triggers`);
  return base;
}

function build(run: Run, stage: Stage): Origin {
  const base = step(run, stage.from, () => baseOf(run, stage));
  if (!spend(run, (base?.scope.visible.size ?? 0) >> 2)) return { scope: scopeOf([], true) };
  const instructions = [...(base?.triggers ?? []), ...stage.body];
  if (base?.context && instructions.length > 0) run.trace.reads.push({ context: base.context, path: "" });

  const scope = base ? childScope(base.scope) : scopeOf([], true);
  const copies = [...(base?.copies ?? [])];
  for (const instruction of instructions) {
    const earlier = run.trace.reads.length;
    step(run, instruction, () => execute(run, instruction, scope));
    // `COPY --from` also adds the reads of the stage that it names.
    for (const read of run.trace.reads.slice(earlier))
      if (read.wildcards && read.where === instruction.where) copies.push(read);
  }
  return { scope, copies, triggers: triggersOf(stage), context: instructions.length > 0 ? undefined : base?.context };
}

function triggersOf(stage: Stage): Instruction[] {
  return stage.body.flatMap(({ trigger }) => trigger ?? []);
}

/** Resolves a name that is no stage: `scratch`, a named context or an image. */
function outside(run: Run, name: string, from?: Stage): Origin {
  if (name === "scratch") return { scope: scopeOf([], false), triggers: [] };
  const origin = namedContext(run, name, from);
  if (!origin) run.trace.images.push({ name, from });
  return origin ?? { scope: scopeOf([], true), triggers: [] };
}

function namedContext(run: Run, name: string, from?: Stage): Origin | undefined {
  const context = run.setting.contextFor(name);
  if (!context) return undefined;
  run.trace.contexts.add(context.key);
  if (context.image) run.trace.images.push({ name: context.image, from });
  return { ...context.inherited(), context: context.key };
}

function execute(run: Run, instruction: Instruction, scope: StageVariables): void {
  const { keyword } = instruction;
  if (keyword === "ARG") {
    for (const [name] of assignmentsOf(instruction)) run.trace.declared.add(name);
    declareArguments(instruction, scope, run.file.escape, run.setting.args, run.globals);
  } else if (keyword === "ENV") declareEnvironment(instruction, scope, run.file.escape);
  else if (keyword === "COPY" || keyword === "ADD") noteCopy(instruction, readerOf(run, scope, instruction));
  else if (keyword === "RUN") noteMounts(instruction, readerOf(run, scope, instruction));
}

function readerOf(run: Run, scope: StageVariables, { where }: Instruction): Reader {
  return {
    trace: run.trace,
    evaluate: (word) => evaluate(word, scope, run.file.escape),
    placeOf: (from, mayBeIndex) => placeOf(run, from, mayBeIndex, where),
    spend: (steps) => spend(run, steps),
  };
}

function placeOf(run: Run, from: string | undefined, mayBeIndex: boolean, where: string): ReadOrigin | undefined {
  if (!from) return {};
  if (from.includes("$")) throw new DockerfileRefusal("from= takes no variable");
  spend(run, run.file.stages.length >> 6);
  const isIndex = mayBeIndex && /^[+-]?\d+$/.test(from);
  const stage = isIndex ? run.file.stages[Number(from)] : stageNamed(run.file, from);
  if (isIndex && !stage) throw new MissingStage(`there is no stage ${clip(from)}`);
  run.trace.usesIndex ||= isIndex;
  const { context } = stage ? follow(run, stage) : outside(run, from);
  const meant = stage || context || /[/:@]/.test(from) ? undefined : nearest(from, namesOf(run.file.stages));
  if (meant) {
    const advice = `did you mean "${meant}"? If the image is meant, give it a tag.`;
    run.trace.hints.push(`${where}: there is no stage "${clip(from)}", so it is pulled as an image; ${advice}`);
  }
  return context ? { context } : undefined;
}
