// The `Builder` of a run. It takes each image's snapshot, chooses a back end for it, and masks what comes back.
import type { BaseConfig } from "../registry";
import { textEntry, type Snapshot } from "../sources";
import { normalizePlatform } from "../target";
import { BakeError, messageOf } from "../text";
import { buildJob, openBuilds, type Builds } from "./attempts";
import type { Backend, Job } from "./backend";
import { openChoice, type Choose } from "./choice";
import { missingEntitlements } from "./entitlements";
import { warnOfCapabilities } from "./file-capabilities";
import { BuildError, type BaseQuery, type Builder, type BuildRequest, type BuildResult } from "./interface";
import { withOutputs } from "./outputs";

/** The signal cancels all builds of the run. */
export function openBuilder(options: { environment: NodeJS.ProcessEnv; signal?: AbortSignal }): Builder {
  const choose = openChoice(options);
  const builds = openBuilds(options.environment, options.signal);
  return {
    async capabilities(query) {
      const { backend } = await choose(query);
      const { driver, nodes, platforms, containerdStore } = await backend.describe(query.builder);
      return {
        nativePlatform: platforms[0] && normalizePlatform(platforms[0]),
        // Docker's own builder cannot push by digest, and with several nodes buildx would tag their index `latest`.
        pushesByDigest: driver !== "docker" && nodes === 1,
        // The classic image store keeps no manifests, and `dial-stdio` does not reach a cloud builder.
        showsImage: containerdStore !== false && nodes === 1 && driver !== "cloud",
        exportsCache: containerdStore !== false,
      };
    },
    baseConfig: (image, query) => baseConfigOf(choose, image, query),
    async build(request) {
      builds.hide(request.hidden);
      try {
        return await build(builds, choose, request);
      } catch (error) {
        const masked = builds.mask(messageOf(error));
        if (error instanceof Error && masked !== error.message) error.message = masked;
        throw error;
      }
    },
  };
}

async function baseConfigOf(choose: Choose, image: string, query: BaseQuery): Promise<BaseConfig> {
  // An image that is reused needs no builder, so one that is down is no error here.
  const ask = (method: "baseConfig" | "storedBaseConfig"): Promise<BaseConfig | undefined> =>
    choose({ builder: query.builder })
      .then(({ backend }) => backend[method](image, query))
      .catch(() => undefined);
  const [stored, [pushed]] = await Promise.all([ask("storedBaseConfig"), Promise.allSettled([query.fromRegistry()])]);
  if (stored && !query.pull) return stored;
  if (pushed.status === "fulfilled") return pushed.value;
  const mirrored = stored ?? (await ask("baseConfig"));
  if (mirrored) return mirrored;
  throw pushed.reason;
}

async function build(builds: Builds, choose: Choose, request: BuildRequest): Promise<BuildResult> {
  const build = withOutputs(request);
  checkEntitlements(builds, { ...request, build });
  const snapshot = await request.sources.snapshot();
  const { backend, summary } = await choose({ builder: request.builder, build, snapshot });
  request.watch({ kind: "log", text: builds.mask(`building with ${summary}`) });
  const job = { ...request, build, snapshot };
  const [built] = await Promise.all([buildOnAnyVersion(builds, backend, job), warnOfCapabilities(job)]);
  return built;
}

/** The builder gets a snapshot and not the real paths, so nothing below us could check these. */
function checkEntitlements({ environment }: Builds, { build, allow, secrets }: BuildRequest): void {
  const isSupplied = (name: string): boolean =>
    Object.hasOwn(secrets.byId, name) || Object.hasOwn(secrets.byVariable, name);
  const targets = Object.values(build.targets).map((target) => ({
    ...target,
    secret: target.secret?.filter(({ id = "" }) => !Object.hasOwn(secrets.byId, id)),
  }));
  const missing = missingEntitlements(targets, build.directory, allow, (name) =>
    isSupplied(name) ? "" : environment(name),
  );
  if (missing.length > 0)
    throw new BakeError(
      `target "${build.name}" needs an entitlement; to grant it, pass allow: ${JSON.stringify(missing)}`,
    );
}

async function buildOnAnyVersion(builds: Builds, backend: Backend, job: Job): Promise<BuildResult> {
  try {
    return await buildJob(builds, backend, job);
  } catch (error) {
    const plainer = error instanceof BuildError && forOlderBuilder(job, error.message);
    if (!plainer) throw error;
    return buildOnAnyVersion(builds, backend, plainer);
  }
}

/** An old BuildKit refuses the Dockerfile of a Yamlfile at once. Returns the job with one in older syntax, if there is any. */
function forOlderBuilder(job: Job, refusal: string): Job | undefined {
  const { build, sources } = job;
  const [targets, lowered, snapshot] = [{ ...build.targets }, { ...sources.lowered }, { ...job.snapshot }];
  let isChanged = false;
  for (const [name, yamlfile] of Object.entries(sources.lowered)) {
    const plainer = yamlfile.forOlderBuilder?.(refusal);
    if (!plainer) continue;
    const { "dockerfile-inline": dockerfile = "", "no-cache-filter": uncached } = plainer.target;
    for (const text of plainer.warnings) job.watch({ kind: "warning", text });
    const target = { ...targets[name], "dockerfile-inline": dockerfile };
    targets[name] = target["no-cache-filter"] ? { ...target, "no-cache-filter": uncached } : target;
    lowered[name] = plainer;
    snapshot[name] = withDockerfile(snapshot[name]!, dockerfile);
    isChanged = true;
  }
  return isChanged ? { ...job, build: { ...build, targets }, sources: { ...sources, lowered }, snapshot } : undefined;
}

function withDockerfile(files: Snapshot[string], text: string): Snapshot[string] {
  const { mount, filename, hasPolicy } = files.dockerfile!;
  const entries = mount.entries.map((entry) => (entry.path === filename ? textEntry(filename, text) : entry));
  return { ...files, dockerfile: { mount: { ...mount, entries }, filename, hasPolicy } };
}
