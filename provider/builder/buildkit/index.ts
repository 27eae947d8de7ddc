// The direct back end: it speaks BuildKit's API, and builds resolved targets as `docker buildx bake` would.
import type { Snapshot } from "../../sources";
import type { Build } from "../../target";
import { anySignal, baseConfigIn, type Backend } from "../backend";
import { connect, findEndpoint, storedConfigOf, type BuilderConnection, type BuilderEndpoint } from "./connect";
import { openGitDetails, readContent, resolveBaseConfig, solveBuild } from "./solve";
import { unsupportedBuild, unsupportedBuilder } from "./unsupported";

export { behindBuildx, findEndpoint } from "./connect";

export interface BuildKit extends Backend {
  /** The bytes of an index, a manifest or a config in the builder's content store. */
  read(builder: string | undefined, digest: string): Promise<Buffer | undefined>;
  /** Why the builder or the build needs buildx, if it does. It connects to nothing, and throws if there is no such builder. */
  whyNot(image: { builder?: string; build?: Build; snapshot?: Snapshot }): string | undefined;
}

/** One object for a run. It keeps one connection to each builder, which does not keep the process alive. */
export function openBuildKit(
  run: { environment: NodeJS.ProcessEnv; signal?: AbortSignal },
  find = (builder?: string): BuilderEndpoint => findEndpoint(run.environment, builder),
): BuildKit {
  const variables = run.environment;
  const endpoints = new Map<string | undefined, BuilderEndpoint>();
  const connections = new Map<string | undefined, Promise<BuilderConnection>>();
  const gitDetails = openGitDetails(variables);

  const endpointOf = (builder?: string): BuilderEndpoint =>
    endpoints.get(builder) ?? endpoints.set(builder, find(builder)).get(builder)!;

  /** A builder that was down stays so for the run. One whose connection has ended may have been started again. */
  async function connectionTo(builder: string | undefined): Promise<BuilderConnection> {
    const known = connections.get(builder);
    if (known && (await known).isOpen()) return known;
    if (connections.get(builder) === known) connections.set(builder, connect(endpointOf(builder), variables));
    return connections.get(builder)!;
  }

  async function use<Result>(
    { builder, signal: own }: { builder?: string; signal?: AbortSignal },
    work: (connection: BuilderConnection, signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    const signal = anySignal(run.signal, own);
    const connection = await unlessAborted(connectionTo(builder), signal);
    return connection.use(signal, (either) => work(connection, either));
  }

  const read: BuildKit["read"] = (builder, digest) =>
    use({ builder }, (connection, signal) => readContent(connection, digest, signal)).catch(() => undefined);

  return {
    read,
    whyNot({ builder, build, snapshot }) {
      if (process.platform === "win32") return "this is Windows";
      return unsupportedBuilder(endpointOf(builder)) ?? (build && unsupportedBuild(build, snapshot ?? {}, variables));
    },
    describe: (builder) => use({ builder }, async ({ daemon }) => daemon),
    baseConfig: (image, query) =>
      use(query, (connection, signal) => resolveBaseConfig(connection, image, { ...query, signal, variables })),
    async storedBaseConfig(image, query) {
      const { driver, dialing } = endpointOf(query.builder);
      if (driver !== "docker") return undefined;
      const stored = await use(query, (_, signal) => storedConfigOf({ dialing, variables, signal }, image));
      return stored && baseConfigIn([stored.Config]);
    },
    async solve(attempt) {
      const solved = await use(attempt, (connection, signal) =>
        solveBuild({ ...attempt, connection, signal, variables, gitDetails }),
      );
      return { ...solved, read: (digest) => read(attempt.builder, digest) };
    },
  };
}

/** Other builds may still wait for the same promise. */
function unlessAborted<Result>(promise: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
