// Follows the steps of one build, and reports its status, its log and BuildKit's warnings.
import { wording, type Job, type SolveStatus, type Vertex } from "../backend";
import { addOutput, bareName, emptyStep, isRunning, statusOf, waitsForRegistry, type BuildStep } from "./steps";

/** Every text in it is masked. */
export interface BuildFailure {
  /** The step as BuildKit names it, if the failure lies in one. */
  step?: string;
  /** The target of the build that the step belongs to. */
  target?: string;
  cause: string;
  /** The end of the step's output, and how many lines came before that. */
  lastLines: string[];
  earlierLines: number;
}

export interface Progress {
  /** Returns whether the build has advanced. BuildKit reports a download that hangs again and again. */
  take(status: SolveStatus, target: string): boolean;
  steps(): BuildStep[];
  count(): { steps: number; cachedSteps: number };
  /** The step that failed, as opposed to one that was cancelled. */
  failure(): BuildFailure | undefined;
  /** A failure with this cause, if every running step waits for a registry. */
  stalled(cause: string): BuildFailure | undefined;
  /** Drops a status that is still to be shown. */
  stop(): void;
}

/** With no terminal, Pulumi prints each status as a line, so a step's output updates it no more often than this. */
const OUTPUT_EVERY_MS = 2000;

export function followProgress(
  { build, watch }: Pick<Job, "build" | "watch">,
  mask: (text: string) => string,
): Progress {
  const steps = new Map<string, BuildStep>();
  let lastStatus: string | undefined;
  let nextOutput: NodeJS.Timeout | undefined;
  let lastPrinter: BuildStep | undefined;

  function stepOf(digest: string, target: string): BuildStep {
    if (!steps.has(digest)) steps.set(digest, emptyStep(digest, target));
    return steps.get(digest)!;
  }

  function showStatus(name: string, output?: string): void {
    const text = statusOf(mask(name), output);
    if (lastStatus !== text) watch({ kind: "status", text });
    lastStatus = text;
  }

  const showStep = ({ name, lines }: BuildStep): void =>
    showStatus(
      name,
      lines.findLast((line) => line.trim()),
    );
  const isShown = (step: BuildStep): boolean => isRunning(step) && !wording.INTERNAL_STEP.test(step.name);

  function takeOutput(step: BuildStep, number: number, bytes: Buffer): void {
    const lines = addOutput(step, number, bytes, mask);
    for (const line of lines) watch({ kind: "log", text: `  | ${line}` });
    if (lines.length === 0) return;
    lastPrinter = step;
    nextOutput ??= setTimeout(() => {
      nextOutput = undefined;
      if (isShown(lastPrinter!)) showStep(lastPrinter!);
    }, OUTPUT_EVERY_MS);
  }

  function endOutput(step: BuildStep): void {
    for (const [number, { unfinished }] of step.streams) if (unfinished) takeOutput(step, number, Buffer.from("\n"));
  }

  function takeVertex(vertex: Vertex, target: string): void {
    const step = stepOf(vertex.digest, target);
    // A step may start again, and each target that shares one announces it anew, as not started.
    const times = vertex.started ? { started: vertex.started, completed: vertex.completed } : {};
    const starts = vertex.started && !step.started;
    Object.assign(step, times, { name: vertex.name ?? step.name, target });
    // A step from an imported cache is reported again, as not cached, while its layer is pulled. It runs only if the
    // cache failed to load.
    if (vertex.cached) step.cached = !vertex.error;
    if (vertex.cached || vertex.completed) step.error = vertex.error;
    if (starts) watch({ kind: "log", text: mask(target === build.name ? step.name : `${target}: ${step.name}`) });
    if (vertex.completed) endOutput(step);
    // When a short step ends beside a long one, the row goes back to the long one.
    const shown = isShown(step) ? step : vertex.completed && [...steps.values()].findLast(isShown);
    if (shown) showStep(shown);
  }

  function failureIn(step: BuildStep, cause: string): BuildFailure {
    endOutput(step);
    const { name, target, lines, earlierLines } = step;
    const lastLines = lines.map((line) => clipMiddle(line.trimEnd())).filter(Boolean);
    return { step: clipMiddle(mask(name)), target, cause: clipMiddle(mask(cause).trimEnd()), lastLines, earlierLines };
  }

  return {
    take({ vertexes = [], statuses = [], logs = [], warnings = [] }, target) {
      for (const vertex of vertexes) takeVertex(vertex, target);
      let advances = vertexes.length + logs.length > 0;
      for (const { vertex, id, current, completed } of statuses) {
        const [step, reached] = [stepOf(vertex, target), `${current} ${Boolean(completed)}`];
        advances ||= step.transfers.get(id) !== reached;
        step.transfers.set(id, reached);
        if (wording.PUSHES.test(id)) showStatus(id.replace(wording.PUSHES_LAYER, "$1s"));
      }
      for (const { vertex, stream = 1, data = "" } of logs)
        takeOutput(stepOf(vertex, target), stream, Buffer.from(data, "base64"));
      for (const { short = "" } of warnings)
        watch({ kind: "warning", text: `BuildKit: ${mask(Buffer.from(short, "base64").toString())}` });
      return advances;
    },
    steps: () => [...steps.values()],
    count() {
      // BuildKit does not call a FROM cached, even when it has the image.
      const counted = [...steps.values()].filter(
        ({ name }) => wording.NUMBERED_STEP.test(name) && !wording.PULLS_BASE.test(bareName(name)),
      );
      // A step that BuildKit has merged with the same one of another build is reported under both digests.
      const keyOf = ({ target, name }: BuildStep): string => `${target} ${name}`;
      const [all, ran] = [counted, counted.filter(({ cached }) => !cached)].map(
        (each) => new Set(each.map(keyOf)).size,
      );
      return { steps: all!, cachedSteps: all! - ran! };
    },
    failure() {
      // A cache that cannot be imported is marked as failed too, but the build goes on without it.
      const step = [...steps.values()].find(
        ({ error, name }) => error && !wording.CANCELLED.test(error) && !wording.IMPORTS_CACHE.test(bareName(name)),
      );
      return step && failureIn(step, step.error!);
    },
    stalled(cause) {
      const running = [...steps.values()].filter(isRunning);
      return running.length > 0 && running.every(waitsForRegistry) ? failureIn(running.at(-1)!, cause) : undefined;
    },
    stop: () => clearTimeout(nextOutput),
  };
}

/** An error says what failed at its start and why at its end, with a long command or address between. */
function clipMiddle(line: string): string {
  return line.length > 500 ? `${line.slice(0, 250)}…${line.slice(-250)}` : line;
}
