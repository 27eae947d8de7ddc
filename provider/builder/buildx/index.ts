// The back end that starts `docker buildx bake`, once for each image.
import { baseConfigIn, type Backend } from "../backend";
import { bake } from "./bake";
import { inspectStored } from "./inspect";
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
    baseConfig: async (image, query) => (await run.reader(query.builder)).baseConfig(image, query),
    async storedBaseConfig(image, { builder }) {
      const { name, driver } = await run.describe(builder);
      const stored = driver === "docker" ? await inspectStored(run.cli(builder), name, image) : undefined;
      return stored && baseConfigIn([stored.Config]);
    },
    solve: (attempt) => bake(run, attempt),
  };
}
