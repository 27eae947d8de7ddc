// One call of `docker buildx bake`, for jobs that share a directory, a builder, permissions and logins.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { environmentOf } from "../definition/request";
import { buildxAuthEnvironment } from "../registry";
import { writeDefinition } from "./definition";
import type { Built, Failure, Job } from "./job";
import { runBuildx, withFolder, type Exit } from "./process";
import { followProgress, type Progress } from "./progress";

/** `undecided`: the job did not finish, and only a call of its own can tell whether it was at fault. */
export type Outcome = { built: Built } | { failure: Failure } | "undecided";

const Metadata = z.record(z.string(), z.unknown());
const Result = z.object({ "containerimage.digest": z.optional(z.string()) });

/** What would make buildx read more than our definition, or add to it. */
const RESOLVING_VARIABLES = /^(SOURCE_DATE_EPOCH|BUILDX_BAKE_(FILE|FILE_RELATIVE_PATHS|PATH_SEPARATOR))$/;

/** BuildKit reports nothing while it uploads a layer, so the wait must outlast the upload of a large one. */
const STALL_SECONDS = Number(process.env.PULUMI_BAKE_STALL_TIMEOUT) || 1800;

/** An older buildx lacks `--jobs`. It then stops all targets at the first failure, and each is tried again alone. */
let canDeferErrors = true;

export async function bake(jobs: Job[]): Promise<Map<Job, Outcome>> {
  const [{ build, builder, allow, logins }] = jobs as [Job];
  const { text, names, environment } = writeDefinition(jobs);
  const nameOf = (job: Job): string => names.get(job)!.get(job.build.name)!;
  const progress = followProgress(names);
  const defersErrors = canDeferErrors && jobs.length > 1;

  const { exit, metadata } = await withFolder(async (folder) => {
    const file = join(folder, "metadata.json");
    const exit = await runWatched(progress, {
      args: [
        ...["bake", "--file=-", "--progress=rawjson", `--metadata-file=${file}`],
        ...(builder ? [`--builder=${builder}`] : []),
        ...(defersErrors ? ["--jobs=defer-error"] : []),
        ...allow.map((permission) => `--allow=${permission}`),
        ...jobs.map(nameOf),
      ],
      directory: build.directory,
      input: text,
      environment: {
        ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !RESOLVING_VARIABLES.test(name))),
        ...buildxAuthEnvironment(logins, environmentOf(process.env)),
        ...environment,
        // Provenance would put args, which may be secret, into the metadata file.
        BUILDX_METADATA_PROVENANCE: "disabled",
      },
    });
    return { exit, metadata: existsSync(file) ? Metadata.parse(JSON.parse(readFileSync(file, "utf8"))) : {} };
  });
  if (defersErrors && exit.stderr.includes("unknown flag: --jobs")) {
    canDeferErrors = false;
    return bake(jobs);
  }

  function outcomeOf(job: Job): Outcome {
    const failure = exit.ok ? undefined : progress.failureOf(job);
    if (failure) return { failure };
    const result = Object.hasOwn(metadata, nameOf(job)) ? Result.parse(metadata[nameOf(job)]) : undefined;
    if (exit.ok || (defersErrors && result)) {
      // With several exporters the metadata has the digest of any one of them.
      const pushed = progress.pushedBy(job);
      const digest = pushed ?? result?.["containerimage.digest"];
      return {
        built: { digest, pushSeen: Boolean(pushed), ...progress.count(job), report: job.mask(exit.stdout.trim()) },
      };
    }
    return jobs.length > 1 ? "undecided" : { failure: { cause: job.mask(complaintOf(exit)), lastLines: [] } };
  }
  return new Map(jobs.map((job) => [job, outcomeOf(job)]));
}

/** BuildKit waits for a registry for ever. */
async function runWatched(progress: Progress, call: Parameters<typeof runBuildx>[0]): Promise<Exit> {
  const stall = new AbortController();
  const timer = setInterval(() => progress.mayBeSilent() || stall.abort(), STALL_SECONDS * 1000);
  const consume = (line: string): boolean => (timer.refresh(), progress.take(line));
  try {
    const exit = await runBuildx({ ...call, consume, signal: stall.signal });
    if (!stall.signal.aborted) return exit;
    const advice = "PULUMI_BAKE_STALL_TIMEOUT sets the wait";
    return { ok: false, stdout: "", stderr: `the registry timed out: no progress for ${STALL_SECONDS} s (${advice})` };
  } finally {
    clearInterval(timer);
  }
}

function complaintOf({ stdout, stderr }: Exit): string {
  const lines = `${stdout}${stderr}`.split("\n").filter((line) => line && !line.startsWith("WARNING: No output"));
  return (
    lines
      .slice(-40)
      .join("\n")
      .replace(/^ERROR: /m, "") || "buildx was ended before it finished"
  );
}
