// Builds one image. A fault that may pass is tried again, which the builder's cache makes cheap.
import { setTimeout as sleep } from "node:timers/promises";
import { mapValues } from "../../target";
import { environmentOf, maskOf, type Environment } from "../../text";
import { anySignal, wording, type Backend, type ExportStatus, type Job } from "../backend";
import { BuildError, BuilderDown, type BuildEvent, type BuildResult } from "../interface";
import { explain, type BuildFailure } from "../progress";
import { attemptBuild } from "./attempt";
import { rewritesTimes, withExportersFor, withoutRewriting } from "./exporters";
import { openLimits, type TakeTurn } from "./limit";
import { withSecrets } from "./secrets";

/** What the builds of one run share. */
export interface Builds {
  environment: Environment;
  signal?: AbortSignal;
  takeTurn: TakeTurn;
  running: Set<Job>;
  /** Adds texts to those that `mask` hides. A step that two images share may print a secret of either. */
  hide(texts: string[]): void;
  mask(text: string): string;
}

const PAUSES_MS = [1000, 4000];

const CANNOT_REWRITE: BuildEvent = {
  kind: "warning",
  text:
    "BuildKit: this Docker engine cannot rewrite the times of files, so the layers may differ from one cold build to the next; " +
    "a builder with the docker-container driver can",
};

export function openBuilds(variables: NodeJS.ProcessEnv, signal?: AbortSignal): Builds {
  const hidden = new Set<string>();
  let mask = maskOf(hidden);
  return {
    environment: environmentOf(variables),
    signal,
    takeTurn: openLimits(),
    running: new Set(),
    hide(texts) {
      if (texts.every((text) => hidden.has(text))) return;
      for (const text of texts) hidden.add(text);
      mask = maskOf(hidden);
    },
    mask: (text) => mask(text),
  };
}

export async function buildJob(builds: Builds, backend: Backend, job: Job): Promise<BuildResult> {
  const signal = anySignal(builds.signal, job.signal);
  const endTurn = await builds.takeTurn(job.limit, signal).catch(() => undefined);
  if (!endTurn) throw new BuildError(cancellationOf(job));
  builds.running.add(job);
  try {
    return await buildWithRetries(builds, backend, job, signal);
  } finally {
    builds.running.delete(job);
    endTurn();
  }
}

async function buildWithRetries(builds: Builds, backend: Backend, job: Job, signal: AbortSignal): Promise<BuildResult> {
  const { name, targets } = job.build;
  const builder = await backend.describe(job.builder);
  const pushes: ExportStatus[] = [];
  function errorOf(message: string, cause = ""): BuildError {
    // Each node pushes its own platforms, so no step shows the digest of their index.
    const digests = builder.nodes > 1 ? [] : pushes.flatMap(({ pushed, exported }) => pushed ?? exported ?? []);
    const push = { digests: [...new Set(digests)].reverse(), isTagRefused: wording.TAG_REFUSED.test(cause) };
    return new BuildError(message, pushes.length ? push : undefined);
  }

  const { build: salted, supplied } = withSecrets(job);
  const build = { ...job.build, targets: mapValues(salted.targets, (target) => withExportersFor(builder, target)) };
  // The classic image store ignores `rewrite-timestamp`.
  if (builder.containerdStore === false && rewritesTimes(targets[name]!)) job.watch(CANNOT_REWRITE);

  for (let retries = 0; !signal.aborted;) {
    const outcome = await attemptBuild(job, { build, supplied }, { ...builds, backend, signal });
    if ("built" in outcome) return outcome.built;
    const { failure, exports, error } = outcome;
    if (exports.pushBegan) pushes.push(exports);
    if (signal.aborted) break;
    if (wording.MUST_UNPACK.test(failure.cause) && rewritesTimes(build.targets[name]!)) {
      job.watch(CANNOT_REWRITE);
      build.targets[name] = withExportersFor(builder, withoutRewriting(salted.targets[name]!));
      continue;
    }
    // A builder that is gone would keep each further attempt waiting. After a push, the failure must tell of that.
    if (error instanceof BuilderDown && !pushes.length) throw error;
    if (lostBuilder(failure) && !pushes.length) await backend.describe(job.builder, true);
    const pause = PAUSES_MS[retries++];
    if (pause === undefined || !mayPass(failure)) {
      const message = explain(failure, job);
      if (builds.running.size > 1) job.watch({ kind: "failure", text: message });
      throw errorOf(message, failure.cause);
    }
    job.watch({ kind: "status", text: `trying again after: ${failure.cause}` });
    await sleep(pause, undefined, { signal }).catch(() => undefined);
  }
  throw errorOf(cancellationOf(job));
}

function cancellationOf({ build }: Job): string {
  return `the build of target "${build.name}" was cancelled`;
}

function lostBuilder({ step, cause }: BuildFailure): boolean {
  return wording.LOST_BUILDER.test(`${step} ${cause}`) && !wording.STEP_FAILED.test(cause);
}

function mayPass({ cause }: BuildFailure): boolean {
  const lastLine = cause.slice(cause.lastIndexOf("\n") + 1);
  return (wording.TRANSIENT.test(lastLine) || wording.LOST_SESSION.test(lastLine)) && !wording.STEP_FAILED.test(cause);
}
