// The only code that starts buildx.
import { setTimeout as sleep } from "node:timers/promises";
import { writeDefinition } from "./definition";
import { BuildError, type Built, type Failure, type Job } from "./job";
import { enqueue } from "./queue";
import { requireBuildx } from "./version";

export { BuildError, type Built, type Job, type JobEvent } from "./job";

const PAUSES_MS = [1000, 4000];

const TRANSIENT =
  /\b(408|429|50[0234]) [A-Z]|toomanyrequests|connection (reset|refused)|broken pipe|\bEOF\b|timed out|timeout\b|code = Unavailable/;

/** How buildx says that it cannot reach the builder, or has lost it. */
const NO_BUILDER =
  /waiting for connection|code = Unavailable|error reading from server|Cannot connect to the Docker daemon/;

/** Builds one job. A fault that may pass is tried again, which the builder's cache makes cheap. */
export async function runJob(job: Job): Promise<Built> {
  // What is wrong with this job alone must not fail those that it would be built with.
  writeDefinition([job]);
  await requireBuildx();
  for (let together = true, retries = 0; ; together = false) {
    const { built, failure, unfinished } = await enqueue(job, together);
    if (built) return built;
    // Provenance gives each build a digest of its own, which a tag that is immutable and already pushed would refuse.
    if (unfinished && (await job.salvage?.(unfinished.digest))) return unfinished;
    if (!failure) continue;
    const pause = PAUSES_MS[retries++];
    if (pause === undefined || !mayPass(failure)) throw new BuildError(withAdvice(failure, job));
    job.watch({ kind: "status", text: `trying again after: ${failure.cause}` });
    await sleep(pause);
  }
}

function withAdvice(failure: Failure, { builder }: Job): Failure {
  if (!NO_BUILDER.test(`${failure.step} ${failure.cause}`) || isVerdict(failure)) return failure;
  const command = ["docker buildx inspect", builder].filter(Boolean).join(" ");
  return { ...failure, cause: `${failure.cause}\nThe builder does not answer; \`${command}\` shows its state.` };
}

function mayPass(failure: Failure): boolean {
  return TRANSIENT.test(failure.cause.slice(failure.cause.lastIndexOf("\n") + 1)) && !isVerdict(failure);
}

/** A step of the user's own that fails is their verdict, whatever words its command holds. */
function isVerdict({ cause }: Failure): boolean {
  return /process ".*" did not complete|parse error/s.test(cause);
}
