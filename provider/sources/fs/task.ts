// Long work on files, written as a generator that yields wherever it may pause. Synchronous calls on the file system are
// several times faster than those on libuv's threads, and the pauses keep timers and Pulumi's `Cancel` answered.
import { setImmediate as nextTurn } from "node:timers/promises";

export type Task<Result = void> = Generator<undefined, Result, undefined>;

/** A build that is starting waits this long at each of its some twenty round trips, while other images are scanned. */
const SLICE_MS = 3;

/** Tasks share the thread, so they also share the time for which they may hold it. */
let sliceEnd = 0;

/** Runs a task, and lets the event loop turn after each slice of time. Rejects with the signal's reason. */
export async function runInSlices<Result>(task: Task<Result>, signal?: AbortSignal): Promise<Result> {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
    if (performance.now() < sliceEnd) continue;
    await nextTurn();
    sliceEnd = performance.now() + SLICE_MS;
    // Throwing into the task lets it close its files.
    if (signal?.aborted) task.throw(signal.reason);
  }
}

/** Runs a task to its end with no pause. */
export function runAtOnce<Result>(task: Task<Result>): Result {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
  }
}
