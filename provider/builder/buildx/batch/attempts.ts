// Builds one job. A fault that may pass is tried again, which the builder's cache makes cheap.
import { setTimeout as sleep } from "node:timers/promises";
import { BakeError } from "../../../text";
import { inspectBuilder } from "../inspect";
import { rewritesTimes, withoutRewriting, writeDefinition } from "../bake-file";
import { explain, isStepFailure, type Outcome } from "../progress";
import { BuildError, type BuildResult, type BuildEvent } from "../../interface";
import { type BuildFailure, type Job } from "../job";
import { anySignal } from "../process";
import type { Enqueue } from "./queue";
import type { BuildxRun } from "../run";

const PAUSES_MS = [1000, 4000];

const TRANSIENT =
  /\b(408|429|50[0234]) [A-Z]|toomanyrequests|connection (reset|refused)|broken pipe|\bEOF\b|timed out|timeout\b|code = Unavailable/;

const TAG_REFUSED = /immutable|already exists|overwrit|tag.invalid|\b(400|409|412) /i;

/** How buildx says that it cannot reach the builder, or has lost it. */
const NO_BUILDER =
  /waiting for connection|code = Unavailable|error reading from server|Cannot connect to the Docker daemon|failed to connect to the docker API/;

/** Docker 28 with the containerd store unpacks whatever it is told. The classic store ignores `rewrite-timestamp`. */
const MUST_UNPACK = '"rewrite-timestamp" conflicts with "unpack"';
const CANNOT_REWRITE: BuildEvent = {
  kind: "warning",
  text:
    "BuildKit: this Docker engine cannot rewrite the times of files, so the layers may differ from one cold build to the next; " +
    "a builder with the docker-container driver can",
};

export async function buildJob(run: BuildxRun, enqueue: Enqueue, job: Job): Promise<BuildResult> {
  // What is wrong with this job alone must not fail those that it would be built with.
  writeDefinition([job]);
  run.salts.note(job);
  const signal = anySignal(run.signal, job.signal);
  const pushes: NonNullable<Outcome["push"]>[] = [];
  const errorOf = (message: string, cause = message): BuildError => {
    const digests = [...new Set(pushes.flatMap(({ digest }) => digest ?? []))].reverse();
    return new BuildError(message, pushes.length ? { digests, isTagRefused: TAG_REFUSED.test(cause) } : undefined);
  };
  const cancelled = (): BakeError => errorOf(`the build of target "${job.build.name}" was cancelled`, "");
  if (signal.aborted) throw cancelled();
  const builder = Promise.all([run.version(), run.builder(job.builder)]).then(([, builder]) => builder);

  for (let together = true, retries = 0; ;) {
    const { built, failure, wasCancelledBySibling, push }: Outcome = await enqueue(job, builder, together).catch(
      (error: unknown) => {
        throw signal.aborted ? cancelled() : error;
      },
    );
    if (built && (await builder).containerdStore === false && rewritesTimes(job.build.targets[job.build.name]!))
      job.watch(CANNOT_REWRITE);
    if (built) return built;
    if (push) pushes.push(push);
    if (signal.aborted) throw cancelled();
    together = !failure && Boolean(wasCancelledBySibling);
    if (!failure) continue;
    if (failure.cause.includes(MUST_UNPACK) && rewritesTimes(job.build.targets[job.build.name]!))
      return buildJob(run, enqueue, jobWithoutRewriting(job));
    // A builder that is gone would keep each further attempt waiting. After a push, the failure must tell of that.
    if (lostBuilder(failure) && !pushes.length) await inspectBuilder(run.docker, run.environment, job.builder);
    const pause = PAUSES_MS[retries++];
    if (pause === undefined || !mayPass(failure)) throw errorOf(explain(failure, job), failure.cause);
    job.watch({ kind: "status", text: `trying again after: ${failure.cause}` });
    await sleep(pause, undefined, { signal }).catch(() => undefined);
  }
}

function jobWithoutRewriting(job: Job): Job {
  const { name, targets } = job.build;
  job.watch(CANNOT_REWRITE);
  return { ...job, build: { ...job.build, targets: { ...targets, [name]: withoutRewriting(targets[name]!) } } };
}

function lostBuilder(failure: BuildFailure): boolean {
  return NO_BUILDER.test(`${failure.step} ${failure.cause}`) && !isStepFailure(failure);
}

function mayPass(failure: BuildFailure): boolean {
  return TRANSIENT.test(failure.cause.slice(failure.cause.lastIndexOf("\n") + 1)) && !isStepFailure(failure);
}
