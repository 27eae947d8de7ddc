// Gathers the jobs that are ready together into one call of buildx, which then uploads their context once.
import { setTimeout as sleep } from "node:timers/promises";
import { bake, type Outcome } from "./bake";
import type { Job } from "./job";

interface Waiting {
  job: Job;
  settle(outcome: Promise<Outcome>): void;
}

/** The engine starts resources one after another. A batch leaves once none has joined it for this long. */
const QUIET_MS = 60;

let waiting: Waiting[] = [];
let lastArrival = 0;
const running = new Map<string, number>();

/** Builds the job, with others if `together`, as soon as its group's limit allows. */
export function enqueue(job: Job, together: boolean): Promise<Outcome> {
  const arrival = ++lastArrival;
  if (!together) alone.add(job);
  void sleep(QUIET_MS).then(() => arrival === lastArrival && dispatch());
  return new Promise((settle) => waiting.push({ job, settle }));
}

const alone = new WeakSet<Job>();

function dispatch(): void {
  const batches = new Map<unknown, Waiting[]>();
  waiting = waiting.filter((entry) => {
    const { limit } = entry.job;
    if (limit && (running.get(limit.group) ?? 0) >= limit.most) return true;
    count(entry.job, 1);
    const key = keyOf(entry.job);
    batches.set(key, [...(batches.get(key) ?? []), entry]);
    return false;
  });
  for (const batch of batches.values()) {
    const outcomes = bake(batch.map(({ job }) => job)).finally(() => {
      for (const { job } of batch) count(job, -1);
      dispatch();
    });
    for (const { job, settle } of batch) settle(outcomes.then((all) => all.get(job)!));
  }
}

function count({ limit }: Job, change: number): void {
  if (limit) running.set(limit.group, (running.get(limit.group) ?? 0) + change);
}

function keyOf(job: Job): unknown {
  const { build, builder, allow, logins } = job;
  // A `call` has its verdict only in buildx's exit status.
  if (alone.has(job) || build.targets[build.name]?.call) return job;
  return JSON.stringify([build.directory, builder, allow, logins]);
}
