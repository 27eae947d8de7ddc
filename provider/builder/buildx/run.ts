// What the calls of buildx in one run share.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { sha256 } from "../../sources";
import { cacheFolder, environmentOf } from "../../text";
import { anySignal, type Backend, type BuilderInfo } from "../backend";
import { behindBuildx, openBuildKit, type BuildKit } from "../buildkit";
import { askVersion, inspectBuilder } from "./inspect";
import { openReaper, runDocker, type Cli } from "./process";
import { openStaging, type Staging } from "./staging";

export interface BuildxRun {
  /** The Docker CLI, set up for one builder. */
  cli(builder: string | undefined): Cli;
  version(): Promise<string>;
  describe: Backend["describe"];
  /** buildx has no command that reads an image from a builder. BuildKit's API does that, through `dial-stdio`. */
  reader(builder: string | undefined): Promise<Pick<BuildKit, "baseConfig" | "read">>;
  staging: Staging;
}

export function startRun(inherited: NodeJS.ProcessEnv, signal?: AbortSignal): BuildxRun {
  const reaper = openReaper();
  const clis = new Map<string | undefined, Cli>();
  const builders = new Map<string | undefined, Promise<BuilderInfo>>();
  const readers = new Map<string | undefined, BuildKit>();
  let version: Promise<string> | undefined;

  function openCli(named: string | undefined): Cli {
    const builder = named ?? (inherited.BUILDX_BUILDER?.includes("://") ? inherited.BUILDX_BUILDER : undefined);
    const isAddress = builder?.includes("://");
    const environment = isAddress ? { ...inherited, BUILDX_CONFIG: storeFor(builder!, inherited) } : inherited;
    const name = isAddress ? "buildkitd" : builder;
    return {
      environment,
      builder: name,
      builderFlag: name ? [`--builder=${name}`] : [],
      run: (call) => runDocker({ environment, ...call, signal: anySignal(signal, call.signal) }, reaper),
    };
  }

  const run: BuildxRun = {
    cli(builder) {
      if (!clis.has(builder)) clis.set(builder, openCli(builder));
      return clis.get(builder)!;
    },
    version: () => (version ??= askVersion(run.cli(undefined))),
    describe(builder, again) {
      if (again) return inspect(builder);
      if (!builders.has(builder)) builders.set(builder, inspect(builder));
      return builders.get(builder)!;
    },
    async reader(builder) {
      const [{ name }, { environment }] = [await run.describe(builder), run.cli(builder)];
      if (!readers.has(builder))
        readers.set(
          builder,
          openBuildKit({ environment, signal }, () => behindBuildx(name)),
        );
      return readers.get(builder)!;
    },
    staging: openStaging(inherited, reaper),
  };

  /** Without buildx no builder answers, so that error comes first. */
  async function inspect(builder: string | undefined): Promise<BuilderInfo> {
    const inspection = inspectBuilder(run.cli(builder));
    inspection.catch(() => undefined);
    await run.version();
    return inspection;
  }
  return run;
}

/** buildx takes no address in place of a builder's name. So it gets a store of its own, with one `remote` builder. */
function storeFor(address: string, environment: NodeJS.ProcessEnv): string {
  const store = join(cacheFolder(environmentOf(environment)), "buildx", sha256(address).slice(0, 16));
  const [Endpoint, query] = address.startsWith("tcp:") ? address.split("?") : [address];
  // The settings for TLS are the driver's own, whose paths must be absolute.
  const settings = [...new URLSearchParams(query)].map(([key, value]) => [
    key,
    key === "servername" ? value : resolve(value),
  ]);
  const builder = {
    Name: "buildkitd",
    Driver: "remote",
    Nodes: [{ Name: "buildkitd0", Endpoint, DriverOpts: Object.fromEntries(settings) }],
  };
  const written = join(store, `${process.pid}.json`);
  mkdirSync(join(store, "instances"), { recursive: true, mode: 0o700 });
  writeFileSync(written, JSON.stringify(builder));
  renameSync(written, join(store, "instances", builder.Name));
  return store;
}
