// Follows `--progress=rawjson`, and tells each job what concerns it.
import type { BuildFailure, Job } from "../job";
import {
  NUMBERED,
  addOutput,
  emptyStep,
  isMixedExport,
  isRunning,
  parseUpdate,
  statusOf,
  waitsForRegistry,
  type BuildStep,
  type Vertex,
} from "./steps";
import { SOLVED } from "./export-status";

export interface Progress {
  /** Takes a line of buildx's stderr; false if it is no progress. `onAdvance` is called unless it only repeats. */
  take(line: string, onAdvance?: () => void): boolean;
  stepsOf(job: Job): BuildStep[];
  count(job: Job): { steps: number; cachedSteps: number };
  /** The step of this job that failed, as opposed to one that was cancelled. */
  failureOf(job: Job): BuildFailure | undefined;
  /** If all that runs waits for a registry, a failure with this cause for each job that waits. */
  waiting(cause: string): Map<Job, BuildFailure>;
}

export function followProgress(names: Map<Job, Map<string, string>>, mask: (text: string) => string): Progress {
  const steps = new Map<string, BuildStep>();
  const jobs = [...names.keys()];
  const used = new Map(jobs.map((job) => [job, new Set<BuildStep>()]));
  const lastStatus = new Map<Job, string>();
  const owners = new Map<string, [Job, string][]>();
  for (const [job, given] of names) {
    for (const [target, name] of given) owners.set(name, [...(owners.get(name) ?? []), [job, target]]);
  }

  function stepOf(digest: string): BuildStep {
    if (!steps.has(digest)) steps.set(digest, emptyStep(digest));
    return steps.get(digest)!;
  }

  function log(step: BuildStep, line?: string): void {
    for (const [job, { name }] of step.users) job.watch({ kind: "log", text: mask(line ?? name) });
  }

  function showStatus(step: BuildStep, transfer?: string): void {
    for (const [job, { name }] of step.users) {
      const text = statusOf(mask(transfer ?? name));
      if (lastStatus.get(job) !== text) job.watch({ kind: "status", text });
      lastStatus.set(job, text);
    }
  }

  function takeOutput(step: BuildStep, number: number, bytes: Buffer): void {
    for (const line of addOutput(step, number, bytes, mask)) log(step, `  | ${line}`);
  }

  function takeVertex(vertex: Vertex): void {
    const step = stepOf(vertex.digest);
    const [starts, name] = [vertex.started && !step.started, vertex.name ?? ""];
    // A step may start again, and each target that shares one announces it anew, as not started.
    Object.assign(step, vertex, vertex.started && { completed: vertex.completed });
    // With several targets, buildx puts the target's name first in the brackets.
    const [, owner = "", rest = ""] = /^\[([\w-]+)(.*)/s.exec(name) ?? [];
    if (owners.size === 1) step.users.set(jobs[0]!, { target: jobs[0]!.build.name, name });
    for (const [job, target] of owners.size > 1 ? (owners.get(owner) ?? []) : []) {
      step.users.set(job, { target, name: `[${target}${rest}` });
    }
    for (const job of step.users.keys()) used.get(job)!.add(step);
    if (name.endsWith(SOLVED)) return;
    if (starts) log(step);
    if (vertex.started && !vertex.completed && !/^\[[^\]]*internal\]/.test(name)) showStatus(step);
    for (const [number, { unfinished }] of vertex.completed ? step.streams : []) {
      if (unfinished) takeOutput(step, number, Buffer.from("\n"));
    }
  }

  const stepsOf = (job: Job): BuildStep[] => [...used.get(job)!];

  function failureIn(step: BuildStep, job: Job, cause: string): BuildFailure {
    const { target, name } = step.users.get(job)!;
    const show = (line: string): string => clipMiddle(mask(line).trimEnd());
    const unfinished = [...step.streams.values()].map(({ unfinished }) => unfinished);
    const lastLines = [...step.lines, ...unfinished].filter(Boolean).map(show);
    return { step: show(name), target, cause: show(cause), lastLines };
  }

  return {
    take(line, onAdvance) {
      const update = parseUpdate(line);
      if (!update) return false;
      update.vertexes?.forEach(takeVertex);
      let advances = Boolean(update.vertexes?.length || update.logs?.length);
      for (const { vertex, id, current, completed } of update.statuses ?? []) {
        // A download that hangs is reported again and again.
        const [step, reached] = [stepOf(vertex), `${current} ${Boolean(completed)}`];
        advances ||= step.transfers.get(id) !== reached;
        step.transfers.set(id, reached);
        if (id.startsWith("pushing ")) showStatus(step, id.replace(/^(pushing layer) .*/, "$1s"));
      }
      for (const { vertex, stream = 1, data = "" } of update.logs ?? []) {
        takeOutput(stepOf(vertex), stream, Buffer.from(data, "base64"));
      }
      for (const { vertex, short = "" } of update.warnings ?? []) {
        const job = [...stepOf(vertex).users.keys()][0] ?? jobs[0]!;
        job.watch({ kind: "warning", text: `BuildKit: ${mask(Buffer.from(short, "base64").toString())}` });
      }
      if (advances) onAdvance?.();
      return true;
    },
    stepsOf,
    count(job) {
      // BuildKit does not call a FROM cached, even when it has the image.
      const own = stepsOf(job).filter(({ name = "" }) => NUMBERED.test(name) && !/^\[[^\]]*\] FROM /.test(name));
      return { steps: own.length, cachedSteps: own.filter(({ cached }) => cached).length };
    },
    failureOf(job) {
      // A cache that cannot be imported is marked as failed too, but the build goes on without it.
      const isCause = ({ error, name = "" }: BuildStep): boolean =>
        Boolean(error) && !/context canceled$/.test(error!) && !name.includes("importing cache manifest");
      const step = stepsOf(job).find((step) => isCause(step) && !isMixedExport(step));
      return step && failureIn(step, job, step.error!);
    },
    waiting(cause) {
      const running = [...steps.values()].filter(isRunning);
      if (!running.every(waitsForRegistry)) return new Map();
      return new Map(
        running.flatMap((step) => [...step.users.keys()].map((job) => [job, failureIn(step, job, cause)])),
      );
    },
  };
}

/** An error says what failed at its start and why at its end, with a long command or address between. */
function clipMiddle(line: string): string {
  return line.length > 500 ? `${line.slice(0, 250)}…${line.slice(-250)}` : line;
}
