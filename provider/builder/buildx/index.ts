// The only code that starts buildx.
import type { BaseConfig } from "../../registry";
import { baseConfigOf, buildJob, openQueue, storedBaseConfigOf, type BuildxBaseQuery } from "./batch";
import type { BuilderInfo } from "./inspect";
import type { BuildResult } from "../interface";
import type { Job } from "./job";
import { startRun } from "./run";

export type { BuilderInfo, Job };

export interface Buildx {
  /** Rejects with a `BuildError` whose message is complete, with `BuilderDown`, or with another `BakeError`. */
  build(job: Job): Promise<BuildResult>;
  /** Rejects if there is no buildx, or only one that is too old. */
  version(): Promise<string>;
  /** The builder of this name, or the current one. It is asked once. Rejects with `BuilderDown` within ten seconds. */
  builder(name: string | undefined): Promise<BuilderInfo>;
  /** What a base image hands down, as the builder sees it; undefined if it cannot tell. */
  baseConfigOf(image: string, query: BuildxBaseQuery): Promise<BaseConfig | undefined>;
  /** The same, but only from the engine's own store under the `docker` driver, which is cheap. */
  storedBaseConfigOf(image: string, builder?: string): Promise<BaseConfig | undefined>;
}

/** One object for a run. The signal cancels all its builds. */
export function openBuildx({ environment, signal }: { environment: NodeJS.ProcessEnv; signal?: AbortSignal }): Buildx {
  const run = startRun(environment, signal);
  const enqueue = openQueue(run);
  return {
    build: (job) => buildJob(run, enqueue, job),
    version: run.version,
    builder: run.builder,
    baseConfigOf: (image, query) => baseConfigOf(run, image, query),
    storedBaseConfigOf: (image, builder) => storedBaseConfigOf(run, image, builder),
  };
}
