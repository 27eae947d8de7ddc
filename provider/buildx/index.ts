// The only code that starts buildx.
import { setTimeout as sleep } from "node:timers/promises";
import { writeDefinition } from "./definition";
import { BuildError, type Built, type Failure, type Job } from "./job";
import { enqueue } from "./queue";
import { requireBuildx } from "./version";

export { BuildError, type Built, type Job, type JobEvent } from "./job";

const PAUSES_MS = [1000, 4000];

const TRANSIENT =
  /\b(429|50[0234]) [A-Z]|toomanyrequests|connection (reset|refused)|broken pipe|\bEOF\b|timed out|timeout|code = Unavailable/;

/** Builds one job. A fault that may pass is tried again, which the builder's cache makes cheap. */
export async function runJob(job: Job): Promise<Built> {
  // What is wrong with this job alone must not fail those that it would be built with.
  writeDefinition([job]);
  await requireBuildx();
  for (let together = true, retries = 0; ; together = false) {
    const outcome = await enqueue(job, together);
    if (outcome === "undecided") continue;
    if ("built" in outcome) return outcome.built;
    const pause = PAUSES_MS[retries++];
    if (pause === undefined || !mayPass(outcome.failure)) throw new BuildError(outcome.failure);
    job.watch({ kind: "status", text: `trying again after: ${outcome.failure.cause}` });
    await sleep(pause);
  }
}

/** A step of the user's own that fails is their verdict, whatever words its command holds. */
function mayPass({ cause }: Failure): boolean {
  const lastLine = cause.slice(cause.lastIndexOf("\n") + 1);
  return TRANSIENT.test(lastLine) && !/process ".*" did not complete|parse error/s.test(cause);
}
