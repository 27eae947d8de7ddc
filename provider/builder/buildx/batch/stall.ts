// BuildKit waits for a registry for ever, so we end a call that only waits.
import { environmentOf, secondsIn } from "../../../text";
import type { BuildFailure, Job } from "../job";
import { anySignal, type DockerCall, type Exit } from "../process";
import type { Progress } from "../progress";
import type { BuildxRun } from "../run";

const VARIABLE = "PULUMI_BAKE_STALL_TIMEOUT";
/** BuildKit reports nothing while it uploads a layer, so the wait must outlast the upload of a large one. */
const DEFAULT_SECONDS = 1800;

/** Runs buildx. `stalled` has the failure of each job that it was ended for. */
export async function runWatched(
  run: BuildxRun,
  progress: Progress,
  call: DockerCall,
  onProgress: () => void,
): Promise<{ exit: Exit; stalled: Map<Job, BuildFailure> }> {
  const seconds = secondsIn(environmentOf(run.environment), VARIABLE, DEFAULT_SECONDS);
  const stall = new AbortController();
  let stalled = new Map<Job, BuildFailure>();
  const timer = setInterval(() => {
    if (stall.signal.aborted) return;
    stalled = progress.waiting(`the registry timed out: no progress for ${seconds} s (${VARIABLE} sets the wait)`);
    if (stalled.size) stall.abort();
  }, seconds * 1000);
  const consume = (line: string): boolean =>
    progress.take(line, () => {
      timer.refresh();
      onProgress();
    });
  try {
    const exit = await run.docker({ ...call, consume, guard: run.guard, signal: anySignal(call.signal, stall.signal) });
    return { exit, stalled };
  } finally {
    clearInterval(timer);
  }
}
