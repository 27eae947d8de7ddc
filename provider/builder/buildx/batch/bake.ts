// One call of `docker buildx bake`, for jobs that share a directory, a builder, permissions and logins.
import { join } from "node:path";
import { BakeError, environmentOf, maskOf } from "../../../text";
import { buildEnvironment, linkIn, openCopies, withExportersFor, writeDefinition, type Links } from "../bake-file";
import { watchForEnds, type Batch } from "./early-ends";
import { anySignal, builderFlag, makeFolder, type TemporaryFolder } from "../process";
import type { Job } from "../job";
import { followProgress, outcomeOf, readMetadata, type Outcome } from "../progress";
import type { BuildxRun } from "../run";
import { runWatched } from "./stall";

/** Returns the outcomes of the jobs that did not end early. */
export async function bake(run: BuildxRun, batch: Batch): Promise<Map<Job, Outcome>> {
  for (;;) {
    const [place, environment] = [run.places[0]!, environmentOf(run.environment)];
    const [folder, copies] = [makeFolder(place, run.guard), openCopies(environment)];
    let result;
    try {
      result = await bakeIn(run, batch, folder, linkIn(folder.path, copies, batch.builder, environment));
    } finally {
      folder.remove();
      copies.close();
    }
    if (result instanceof Map) return result;
    if (result === "lacks --jobs") run.canDeferErrors = false;
    else if (run.places.at(-1) !== place) run.places = run.places.filter((other) => other !== place);
    else throw new BakeError("buildx cannot see the temporary folder; set TMPDIR to a folder that Docker may read");
  }
}

async function bakeIn(
  run: BuildxRun,
  batch: Batch,
  folder: TemporaryFolder,
  links: Links,
): Promise<Map<Job, Outcome> | "lacks --jobs" | "folder unseen"> {
  const { jobs, builder } = batch;
  const [{ build, builder: builderName, allow, logins }] = jobs as [Job];
  const { text, names, environment } = writeDefinition(
    jobs,
    (job, name) => withExportersFor(builder, run.salts.salted(job, name)),
    links,
  );
  const nameOf = (job: Job): string => names.get(job)!.get(job.build.name)!;
  // Secrets are no part of BuildKit's cache key, so a step that jobs share may print the secret of any of them.
  const hide = maskOf(new Set(jobs.flatMap(({ hidden }) => hidden)));
  const mask = (text: string): string => links.restorePaths(hide(text));
  const observed = { docker: run.docker, builder, mask, progress: followProgress(names, mask) };
  const isShared = jobs.length > 1;
  const defersErrors = isShared && run.canDeferErrors;
  // Only by fetching a target's provenance for this file does buildx show that the target is done. Provenance holds
  // the args, so if one is secret the file gets a path that cannot be written.
  const file = join(folder.path, isShared && jobs.some(hasSecretText) ? "absent" : "", "metadata.json");

  const early = watchForEnds(batch, observed);
  const call = {
    args: [
      ...["buildx", "bake", "--file=-", `--file=${folder.probe}`, "--progress=rawjson", `--metadata-file=${file}`],
      ...builderFlag(builderName),
      ...(defersErrors ? ["--jobs=defer-error"] : []),
      // buildx checks where a link leads, so this allows only the files that we wrote.
      ...[...allow, `fs.read=${folder.path}`].map((permission) => `--allow=${permission}`),
      ...jobs.map(nameOf),
    ],
    directory: build.directory,
    input: text,
    environment: {
      ...buildEnvironment(run.environment, logins, folder.path),
      ...environment,
      BUILDX_METADATA_PROVENANCE: isShared ? "min" : "disabled",
    },
    // The jobs that were not cancelled are built again.
    signal: anySignal(...jobs.map(({ signal }) => signal)),
  };
  const { exit, stalled } = await runWatched(run, observed.progress, call, early.look).finally(early.stop);
  if (defersErrors && exit.stderr.includes("unknown flag: --jobs")) return "lacks --jobs";
  if (folder.wasUnseen(exit)) return "folder unseen";

  const metadata = readMetadata(file);
  const ending = { jobs, exit, stalled, resultOf: (job: Job) => metadata.get(nameOf(job)) };
  const outcomes = [...early.pending].map(async (job) => [job, await outcomeOf(observed, job, ending)] as const);
  return new Map(await Promise.all(outcomes));
}

function hasSecretText({ build, hidden }: Job): boolean {
  const text = JSON.stringify(build.targets);
  return hidden.some((secret) => secret && text.includes(JSON.stringify(secret).slice(1, -1)));
}
