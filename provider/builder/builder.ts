// The `Builder` of a run, with buildx behind it.
import type { BaseConfig } from "../registry";
import { normalizePlatform, type Build } from "../target";
import { openBuildx, type Buildx } from "./buildx";
import { BuildError, type BaseQuery, type Builder, type BuildRequest, type BuildResult } from "./interface";
import { withOutputs } from "./outputs";

/** The signal cancels all builds of the run. */
export function openBuilder(options: { environment: NodeJS.ProcessEnv; signal?: AbortSignal }): Builder {
  const buildx = openBuildx(options);
  return {
    async capabilities({ builder }) {
      const { driver, nodes, platforms } = await buildx.builder(builder);
      return {
        nativePlatform: platforms[0] && normalizePlatform(platforms[0]),
        // Docker's own builder cannot push by digest, and with several nodes buildx would tag their index `latest`.
        pushesByDigest: driver !== "docker" && nodes === 1,
      };
    },
    baseConfig: (image, query) => baseConfigOf(buildx, image, query),
    build: (request) => build(buildx, request),
  };
}

async function baseConfigOf(buildx: Buildx, image: string, query: BaseQuery): Promise<BaseConfig> {
  // An image that is reused needs no builder, so one that is down is no error here.
  const orNothing = (lookup: Promise<BaseConfig | undefined>): typeof lookup => lookup.catch(() => undefined);
  const [stored, [pushed]] = await Promise.all([
    orNothing(buildx.storedBaseConfigOf(image, query.builder)),
    Promise.allSettled([query.fromRegistry()]),
  ]);
  if (stored && !query.pull) return stored;
  if (pushed.status === "fulfilled") return pushed.value;
  const mirrored = await orNothing(buildx.baseConfigOf(image, query));
  if (mirrored) return mirrored;
  throw pushed.reason;
}

async function build(buildx: Buildx, request: BuildRequest): Promise<BuildResult> {
  const final = withOutputs(request);
  warnOfNormalizing(final, request);
  try {
    return await buildx.build({ ...request, build: final });
  } catch (error) {
    const plainer = error instanceof BuildError && forOlderBuilder(request, error.message);
    if (!plainer) throw error;
    return build(buildx, plainer);
  }
}

/** An old BuildKit refuses the Dockerfile of a Yamlfile at once. Returns the request with one in older syntax, if there is any. */
function forOlderBuilder(request: BuildRequest, refusal: string): BuildRequest | undefined {
  const { build, sources } = request;
  const [targets, lowered, narrowed] = [{ ...build.targets }, { ...sources.lowered }, { ...sources.narrowed }];
  let isChanged = false;
  for (const [name, yamlfile] of Object.entries(sources.lowered)) {
    const plainer = yamlfile.forOlderBuilder?.(refusal);
    if (!plainer) continue;
    const { "dockerfile-inline": dockerfile = "", "no-cache-filter": uncached } = plainer.target;
    for (const text of plainer.warnings) request.watch({ kind: "warning", text });
    const target = { ...targets[name], "dockerfile-inline": dockerfile };
    targets[name] = target["no-cache-filter"] ? { ...target, "no-cache-filter": uncached } : target;
    lowered[name] = plainer;
    if (Object.hasOwn(narrowed, name)) narrowed[name] = { ...narrowed[name]!, dockerfile };
    isChanged = true;
  }
  return isChanged
    ? { ...request, build: { ...build, targets }, sources: { ...sources, narrowed, lowered } }
    : undefined;
}

function warnOfNormalizing({ name, targets }: Build, { watch }: BuildRequest): void {
  const isComposed = (text: string): boolean => text === text.normalize();
  const fields = Object.values(targets).flatMap((target) => Object.entries(target));
  const changed = fields.filter(([, value]) => !isComposed(JSON.stringify(value ?? "").replaceAll("\\n", "\n")));
  if (!changed.length) return;
  const names = [...new Set(changed.map(([field]) => field))].join(", ");
  const text = `target "${name}": buildx turns the text of ${names} into Unicode's composed form (NFC), which changes it`;
  watch({ kind: "warning", text });
}
