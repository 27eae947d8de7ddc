// Ends each job of a call when it is done, but the last: with that one the run may end, and the call has yet to clean up.
import type { BuilderInfo } from "../inspect";
import { builtOf, exportStatusOf, isStepFailure, type CallProgress, type Outcome } from "../progress";
import type { Job } from "../job";

export interface Batch {
  jobs: Job[];
  builder: BuilderInfo;
  /** Takes the outcome of a job that ends before the call does. */
  endEarly(job: Job, outcome: Promise<Outcome>): void;
}

export interface EarlyEnds {
  /** The jobs that have not ended. */
  pending: Set<Job>;
  /** To be called on any progress. */
  look(): void;
  stop(): void;
}

/** How often to look for jobs that have ended. It also lets the last lines of a failed step arrive. */
const LOOK_MS = 100;

export function watchForEnds({ jobs, builder, endEarly }: Batch, observed: CallProgress): EarlyEnds {
  const pending = new Set(jobs);
  let timer: NodeJS.Timeout | undefined;

  function endOf(job: Job): Promise<Outcome> | undefined {
    if (exportStatusOf(job, observed.progress.stepsOf(job), builder).isComplete)
      return builtOf(observed, job).then((built) => ({ built }));
    const failure = observed.progress.failureOf(job);
    return failure && isStepFailure(failure) ? Promise.resolve({ failure }) : undefined;
  }

  function endAll(): void {
    timer = undefined;
    for (const job of pending) {
      const outcome = pending.size > 1 && endOf(job);
      if (outcome && pending.delete(job)) endEarly(job, outcome);
    }
  }
  return {
    pending,
    look: (): void => void (pending.size > 1 && (timer ??= setTimeout(endAll, LOOK_MS))),
    stop: (): void => clearTimeout(timer),
  };
}
