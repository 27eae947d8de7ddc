// The back end that starts `docker buildx bake`, once for each image.
import type { Backend } from "../backend";
import { bake } from "./bake";
import { baseConfigOf, storedBaseConfigOf } from "./inspect";
import { startRun } from "./run";

export interface Buildx extends Backend {
  /** Rejects if there is no buildx, or only one that is too old. */
  version(): Promise<string>;
}

/** One object for a run. The signal ends every process that it has started. */
export function openBuildx({ environment, signal }: { environment: NodeJS.ProcessEnv; signal?: AbortSignal }): Buildx {
  const run = startRun(environment, signal);
  return {
    version: run.version,
    describe: run.describe,
    baseConfig: (image, query) => baseConfigOf(run.cli(query.builder), image, query),
    async storedBaseConfig(image, { builder }) {
      const { name, driver } = await run.describe(builder);
      return driver === "docker" ? storedBaseConfigOf(run.cli(builder), name, image) : undefined;
    },
    solve: (attempt) => bake(run, attempt),
  };
}
