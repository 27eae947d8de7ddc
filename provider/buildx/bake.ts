// One call of `docker buildx bake`, for jobs that share a directory, a builder, permissions and logins.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { environmentOf } from "../text/environment";
import { buildxAuthEnvironment } from "../registry";
import { maskOf } from "../text/mask";
import { withAlias } from "./context-alias";
import { writeDefinition } from "./definition";
import type { Built, Failure, Job } from "./job";
import { withFolder, type Exit } from "./process";
import { followProgress } from "./progress";
import { runWatched } from "./stall";

/**
 * With neither of the two, the job did not finish, and only a call of its own can tell whether it was at fault.
 * `unfinished` is an image whose push had begun.
 */
export interface Outcome {
  built?: Built;
  failure?: Failure;
  unfinished?: Built & { digest: string };
}

const Metadata = z.record(z.string(), z.unknown());
const Result = z.object({ "containerimage.digest": z.optional(z.string()) });

/** What would make buildx read more than our definition, or add to it. */
const RESOLVING_VARIABLES = /^(SOURCE_DATE_EPOCH|BUILDX_BAKE_(FILE|FILE_RELATIVE_PATHS|PATH_SEPARATOR))$/;

/** An older buildx lacks `--jobs`. It then stops all targets at the first failure, and each is tried again alone. */
let canDeferErrors = true;

export async function bake(jobs: Job[]): Promise<Map<Job, Outcome>> {
  const outcomes = await withFolder((folder) => bakeIn(folder, jobs));
  if (outcomes) return outcomes;
  canDeferErrors = false;
  return bake(jobs);
}

/** Undefined if buildx does not know `--jobs`. */
async function bakeIn(folder: string, jobs: Job[]): Promise<Map<Job, Outcome> | undefined> {
  const [{ build, builder, allow, logins }] = jobs as [Job];
  // Targets that share a context share its copy, so each name must tell of the backdated files of all.
  const backdated = [...new Set(jobs.map((job) => job.backdated ?? ""))].sort().join("");
  const { text, names, environment } = writeDefinition(jobs, (target) =>
    withAlias(target, build.directory, folder, backdated),
  );
  const nameOf = (job: Job): string => names.get(job)!.get(job.build.name)!;
  // Secrets are no part of BuildKit's cache key, so a step that jobs share may print the secret of any of them.
  const mask = maskOf(new Set(jobs.flatMap(({ hidden }) => hidden)));
  const progress = followProgress(names, mask);
  const defersErrors = canDeferErrors && jobs.length > 1;

  const file = join(folder, "metadata.json");
  const { exit, stalled } = await runWatched(progress, {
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
      // buildx writes an inline Dockerfile to a temporary folder, and leaves it there when it is killed.
      [process.platform === "win32" ? "TMP" : "TMPDIR"]: folder,
    },
  });
  if (defersErrors && exit.stderr.includes("unknown flag: --jobs")) return undefined;
  const metadata = existsSync(file) ? Metadata.parse(JSON.parse(readFileSync(file, "utf8"))) : {};

  function outcomeOf(job: Job): Outcome {
    const result = Object.hasOwn(metadata, nameOf(job)) ? Result.parse(metadata[nameOf(job)]) : undefined;
    const pushed = progress.pushedBy(job);
    const built = { pushSeen: Boolean(pushed), ...progress.count(job), report: mask(exit.stdout.trim()) };
    // A finished target may have a failed step, such as a cache export with `ignore-error`.
    if (exit.ok || (defersErrors && result)) {
      // With several exporters the metadata has the digest of any one of them.
      return { built: { ...built, digest: pushed ?? result?.["containerimage.digest"] } };
    }
    const alone = jobs.length === 1 ? { cause: complaintOf(exit, mask), lastLines: [] } : undefined;
    const inStep = stalled.get(job) ?? progress.failureOf(job);
    const brokeOff = pushed && (!inStep || inStep.digest);
    return { failure: inStep ?? alone, unfinished: brokeOff ? { ...built, digest: pushed } : undefined };
  }
  return new Map(jobs.map((job) => [job, outcomeOf(job)]));
}

function complaintOf({ stdout, stderr }: Exit, mask: (text: string) => string): string {
  const lines = mask(`${stdout}${stderr}`)
    .split("\n")
    .filter((line) => line && !line.startsWith("WARNING: No output"));
  return (
    lines
      .slice(-40)
      .join("\n")
      .replace(/^ERROR: /m, "") || "buildx was ended before it finished"
  );
}
