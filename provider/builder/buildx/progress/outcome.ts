// What became of each job of a call.
import { readFileSync } from "node:fs";
import * as z from "zod/mini";
import { parseJson, pushedDigestOf, readContent, type BuilderInfo } from "../inspect";
import { exportStatusOf } from "./export-status";
import { pushedNamesOf } from "../bake-file";
import type { BuildResult } from "../../interface";
import type { BuildFailure, Job } from "../job";
import type { Docker, Exit } from "../process";
import type { Progress } from "./progress";

/** With neither `built` nor `failure`, the job did not finish, and has to be built again. */
export interface Outcome {
  built?: BuildResult;
  failure?: BuildFailure;
  /** Another job ended the call. If that is not known, only a call of its own can tell whether this one did. */
  wasCancelledBySibling?: boolean;
  /** Set if a push had begun, and the job did not finish. */
  push?: { digest?: string };
}

export interface CallProgress {
  docker: Docker;
  builder: BuilderInfo;
  progress: Progress;
  mask(text: string): string;
}

export interface Ending {
  jobs: Job[];
  exit: Exit;
  /** The jobs that the call was ended for. */
  stalled: Map<Job, BuildFailure>;
  /** By job, what the metadata file says. buildx lists only the targets that it finished. */
  resultOf(job: Job): Result | undefined;
}

const Result = z.object({
  "containerimage.digest": z.optional(z.string()),
  "containerimage.config.digest": z.optional(z.string()),
});
type Result = z.infer<typeof Result>;

export function readMetadata(file: string): Map<string, Result> {
  try {
    const metadata = parseJson(z.record(z.string(), z.unknown()), readFileSync(file)) ?? {};
    return new Map(Object.entries(metadata).map(([name, result]) => [name, Result.safeParse(result).data ?? {}]));
  } catch {
    return new Map();
  }
}

/** A step of the user's own that fails is their verdict, whatever words its command holds. */
export function isStepFailure({ cause }: BuildFailure): boolean {
  return /process ".*" did not complete|parse error/s.test(cause);
}

export async function builtOf(observed: CallProgress, job: Job, result?: Result, report = ""): Promise<BuildResult> {
  const { docker, builder, progress } = observed;
  const { exported, pushed, imageId } = exportStatusOf(job, progress.stepsOf(job), builder);
  const [name] = pushedNamesOf(job.build.targets[job.build.name]!);
  const reported = result?.["containerimage.digest"];
  const rest = { ...progress.count(job), report, read: (digest: string) => readContent(docker, job.builder, digest) };
  if (!name) return { ...rest, digest: reported ?? exported ?? imageId };
  if (builder.containerdStore === false) {
    // buildx reports what the tag points at by then. Where it cannot ask, it reports the image's id.
    const id = imageId ?? result?.["containerimage.config.digest"] ?? reported;
    const digest = id && (await pushedDigestOf(docker, builder.name, id, name));
    return { ...rest, digest: digest ?? (reported === id ? undefined : reported) };
  }
  // Each node pushes its own platforms, and buildx the index of all. With several exporters, it reports any one's.
  const digest = builder.nodes > 1 ? reported : (pushed ?? reported);
  return { ...rest, digest };
}

export async function outcomeOf(observed: CallProgress, job: Job, ending: Ending): Promise<Outcome> {
  const { builder, progress, mask } = observed;
  const { jobs, exit, stalled, resultOf } = ending;
  const delivery = exportStatusOf(job, progress.stepsOf(job), builder);
  // On a full disk buildx may fail at nothing but the metadata file. For one target, it writes that only after success.
  const lacksOnlyMetadata = /metadata\.json\d*: no space left/.test(exit.stderr) && !progress.failureOf(job);
  // A finished target may have a failed step, such as a cache export with `ignore-error`.
  if (exit.ok || (jobs.length > 1 ? resultOf(job) || delivery.isComplete : lacksOnlyMetadata)) {
    return { built: await builtOf(observed, job, resultOf(job), mask(exit.stdout.trim())) };
  }
  const failureOf = (one: Job): BuildFailure | undefined => stalled.get(one) ?? progress.failureOf(one);
  const alone = jobs.length === 1 ? { cause: stderrOf(exit, mask), lastLines: [] } : undefined;
  const digest = builder.nodes > 1 ? undefined : (delivery.pushed ?? delivery.exported);
  const isCulprit = (other: Job): boolean => {
    const failure = failureOf(other);
    return Boolean(other.signal?.aborted || (failure && isStepFailure(failure)));
  };
  return {
    failure: failureOf(job) ?? alone,
    wasCancelledBySibling: jobs.some(isCulprit),
    ...(delivery.pushBegan && { push: { digest } }),
  };
}

function stderrOf({ stdout, stderr }: Exit, mask: (text: string) => string): string {
  const lines = mask(`${stdout}${stderr}`)
    .split(/\r?\n/)
    .filter((line) => line && !line.startsWith("WARNING: No output"));
  const complaint = lines.slice(-40).join("\n");
  return complaint.replace(/^ERROR: /m, "") || "buildx was ended before it finished";
}
