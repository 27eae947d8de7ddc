// Gathers the jobs that are ready together into one call of buildx, which then uploads their context once.
import { bake } from "./bake";
import type { BuilderInfo } from "../inspect";
import type { Job } from "../job";
import type { Outcome } from "../progress";
import { followPace } from "./pace";
import { anySignal } from "../process";
import type { BuildxRun } from "../run";

/** Builds the job, with others if `together`, as soon as its group's limit allows. */
export type Enqueue = (job: Job, builder: Promise<BuilderInfo>, together: boolean) => Promise<Outcome>;

interface Waiting {
  job: Job;
  builder: BuilderInfo;
  together: boolean;
  settle(outcome: Outcome | Promise<Outcome>): void;
}

export function openQueue(run: BuildxRun): Enqueue {
  const waiting = new Set<Waiting>();
  const running = new Set<Waiting>();
  /** The jobs that have yet to hear of their builder. */
  let arriving = 0;
  let quiet: NodeJS.Timeout | undefined;
  const pace = followPace();

  function dispatchIn(delay: number): void {
    clearTimeout(quiet);
    quiet = setTimeout(() => {
      quiet = undefined;
      pace.left();
      dispatch();
    }, delay);
  }

  function hasRoom({ limit }: Job): boolean {
    return !limit || [...running].filter(({ job }) => job.limit?.group === limit.group).length < limit.most;
  }

  function dispatch(): void {
    const batches = new Map<unknown, Waiting[]>();
    for (const entry of waiting) {
      if (!hasRoom(entry.job)) continue;
      waiting.delete(entry);
      running.add(entry);
      const key = keyOf(entry);
      batches.set(key, [...(batches.get(key) ?? []), entry]);
    }
    for (const batch of batches.values()) start(batch);
  }

  function start(batch: Waiting[]): void {
    function end(job: Job, outcome: Promise<Outcome>): void {
      const entry = batch.find((other) => other.job === job)!;
      if (running.delete(entry)) entry.settle(outcome);
      const delay = pace.ended({ waiting: waiting.size, running: running.size });
      if (quiet) dispatchIn(delay);
      // Jobs that end together make room together.
      else if (waiting.size) setImmediate(dispatch);
    }
    const jobs = batch.map(({ job }) => job);
    const call = bake(run, { jobs, builder: batch[0]!.builder, endEarly: end });
    // A call that cannot start may have one job to blame, such as one whose folder is gone. Each then gets its own.
    const outcomes = jobs.length > 1 ? call.catch(() => new Map<Job, Outcome>()) : call;
    const outcomeOf = async (job: Job): Promise<Outcome> => (await outcomes).get(job) ?? {};
    const endRest = (): void => {
      for (const { job } of batch.filter((entry) => running.has(entry))) end(job, outcomeOf(job));
    };
    call.then(endRest, endRest);
  }

  return async (job, inspection, together) => {
    dispatchIn(pace.arrived({ waiting: waiting.size + ++arriving, running: running.size }));
    const builder = await inspection.finally(() => arriving--);
    return new Promise((settle) => {
      const entry = { job, builder, together, settle };
      const signal = anySignal(job.signal, run.signal);
      if (signal.aborted) return settle({});
      waiting.add(entry);
      signal.addEventListener("abort", () => waiting.delete(entry) && settle({}));
      if (!quiet) setImmediate(dispatch);
    });
  };
}

function keyOf({ job, builder, together }: Waiting): unknown {
  const { build, allow, logins } = job;
  // A `call` has its verdict only in buildx's exit status, and an image of several nodes its digest only in the
  // metadata file. BuildKit still runs a step once that such calls have in common.
  if (!together || build.targets[build.name]?.call || builder.nodes > 1) return job;
  return JSON.stringify([build.directory, job.builder, allow, logins]);
}
