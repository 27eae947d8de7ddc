// One attempt at a build, with its progress followed. BuildKit waits for a registry for ever, so a stall ends it.
import { SourceChanged } from "../../sources";
import { messageOf, secondsIn, type Environment } from "../../text";
import { anySignal, type Attempt, type Backend, type ExportStatus, type Job } from "../backend";
import { BuilderDown, SecretWithheld, type BuildResult } from "../interface";
import { exportStatusOf, followProgress, type BuildFailure } from "../progress";

export type Outcome = { built: BuildResult } | { failure: BuildFailure; exports: ExportStatus; error: unknown };

export interface AttemptSetting {
  backend: Backend;
  environment: Environment;
  signal: AbortSignal;
  mask(text: string): string;
}

const STALL_VARIABLE = "PULUMI_BAKE_STALL_TIMEOUT";
/** BuildKit reports nothing while it uploads a layer, so the wait must outlast the upload of a large one. */
const STALL_SECONDS = 1800;
const LONGEST_CAUSE_LINES = 40;

/** `build` has the job's targets as BuildKit is to get them. */
export async function attemptBuild(
  job: Job,
  { build, supplied }: Pick<Attempt, "build" | "supplied">,
  { backend, environment, signal, mask }: AttemptSetting,
): Promise<Outcome> {
  const seconds = secondsIn(environment, STALL_VARIABLE, STALL_SECONDS);
  const progress = followProgress(job, mask);
  const exportStatus = (): ExportStatus => exportStatusOf(progress.steps(), build.name);
  const stall = new AbortController();
  let stalled: BuildFailure | undefined;
  const timer = setInterval(() => {
    stalled ??= progress.stalled(
      `the registry timed out: no progress for ${seconds} s (${STALL_VARIABLE} sets the wait)`,
    );
    if (stalled) stall.abort();
  }, seconds * 1000);
  let isOver = false;
  try {
    const { snapshot, builder, allow, logins, withheldSecrets } = job;
    const { digest, report, read } = await backend.solve({
      ...{ build, snapshot, builder, allow, logins, withheldSecrets, supplied, exportStatus },
      mayRepeat: job.push === "no",
      signal: anySignal(signal, stall.signal),
      onStatus: (status, target) => void (!isOver && progress.take(status, target) && timer.refresh()),
      warn: (text) => job.watch({ kind: "warning", text: mask(text) }),
    });
    return { built: { digest, report: mask(report.trim()), read, ...progress.count() } };
  } catch (error) {
    if (error instanceof SourceChanged || error instanceof SecretWithheld) throw error;
    const cause = mask(messageOf(error)).split("\n").slice(-LONGEST_CAUSE_LINES).join("\n");
    const ofStep = error instanceof BuilderDown ? undefined : (stalled ?? progress.failure());
    return { failure: ofStep ?? { cause, lastLines: [], earlierLines: 0 }, exports: exportStatus(), error };
  } finally {
    isOver = true;
    clearInterval(timer);
    progress.stop();
  }
}
