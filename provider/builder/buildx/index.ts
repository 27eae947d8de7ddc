// The only code that starts buildx.
import type { Bequest } from "../../registry";
import { bequestOf, buildJob, openQueue, storedBequestOf, type BaseQuery } from "./batch";
import type { Builder } from "./inspect";
import type { Built, Job } from "./job";
import { startRun } from "./run";

export { BuilderDown, type Builder } from "./inspect";
export { BuildError, type Built, type Failure, type Job, type JobEvent } from "./job";

export interface Buildx {
  /** Rejects with a `BuildError` whose message is complete, with `BuilderDown`, or with another `BakeError`. */
  build(job: Job): Promise<Built>;
  /** Rejects if there is no buildx, or only one that is too old. */
  version(): Promise<string>;
  /** The builder of this name, or the current one. It is asked once. Rejects with `BuilderDown` within ten seconds. */
  builder(name: string | undefined): Promise<Builder>;
  /** What a base image hands down, as the builder sees it; undefined if it cannot tell. */
  bequestOf(image: string, query: BaseQuery): Promise<Bequest | undefined>;
  /** The same, but only from the engine's own store under the `docker` driver, which is cheap. */
  storedBequestOf(image: string, builder?: string): Promise<Bequest | undefined>;
}

/** One object for a run. The signal cancels all its builds. */
export function openBuildx({ environment, signal }: { environment: NodeJS.ProcessEnv; signal?: AbortSignal }): Buildx {
  const run = startRun(environment, signal);
  const enqueue = openQueue(run);
  return {
    build: (job) => buildJob(run, enqueue, job),
    version: run.version,
    builder: run.builder,
    bequestOf: (image, query) => bequestOf(run, image, query),
    storedBequestOf: (image, builder) => storedBequestOf(run, image, builder),
  };
}
