// What the builds of one run share.
import { askVersion, inspectBuilder, type BuilderInfo } from "./inspect";
import {
  anySignal,
  openGuard,
  runDocker,
  temporaryPlaces,
  type Docker,
  type Guard,
  type TemporaryRoot,
} from "./process";
import { openSalts, type Salts } from "./bake-file";

export interface BuildxRun {
  environment: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  docker: Docker;
  guard: Guard;
  salts: Salts;
  version(): Promise<string>;
  builder(name: string | undefined): Promise<BuilderInfo>;
  /** Where a temporary folder may go, the best first. One that buildx turns out not to see is taken off. */
  places: TemporaryRoot[];
  /** An older buildx lacks `--jobs`. It then stops all targets at the first failure, and the others are built again. */
  canDeferErrors: boolean;
}

export function startRun(environment: NodeJS.ProcessEnv, signal?: AbortSignal): BuildxRun {
  const docker: Docker = (call) => runDocker({ environment, ...call, signal: anySignal(signal, call.signal) });
  const builders = new Map<string | undefined, Promise<BuilderInfo>>();
  let version: Promise<string> | undefined;
  const run: BuildxRun = {
    environment,
    signal,
    docker,
    guard: openGuard(),
    salts: openSalts(environment),
    version: () => (version ??= askVersion(docker)),
    builder(name) {
      if (!builders.has(name)) builders.set(name, askBuilder(name));
      return builders.get(name)!;
    },
    places: temporaryPlaces(environment),
    canDeferErrors: true,
  };

  /** Without buildx no builder answers, and that is then the thing to say. */
  function askBuilder(name: string | undefined): Promise<BuilderInfo> {
    // A build needs both answers, so the two are asked side by side.
    run.version().catch(() => undefined);
    return inspectBuilder(docker, environment, name).catch(async (error: unknown) => {
      await run.version();
      throw error;
    });
  }
  return run;
}
