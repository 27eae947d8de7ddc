// What a base image hands down, as the builder sees it: it may have a mirror, or an image store of its own.
import { randomUUID } from "node:crypto";
import * as z from "zod/mini";
import { buildxAuthEnvironment, parseReference, type BaseConfig, type Login } from "../../../registry";
import { environmentOf } from "../../../text";
import { builderFlag } from "../process";
import type { BuildxRun } from "../run";
import { bareName, parseUpdate } from "../progress";
import { RuntimeConfig, inspectStored, parseJson, readContent } from "../inspect";

export interface BuildxBaseQuery {
  builder?: string;
  platforms: string[];
  logins: Login[];
}

const ANSWER_MS = 120_000;

const Manifest = z.object({
  manifests: z.optional(
    z.array(
      z.object({ digest: z.string(), platform: z.optional(z.object({ os: z.string(), architecture: z.string() })) }),
    ),
  ),
  config: z.optional(z.object({ digest: z.string() })),
});
const Config = z.object({ config: RuntimeConfig });
type RuntimeConfig = z.infer<typeof RuntimeConfig>;

/** Docker's own builder takes a base from the engine's store if it is there, whatever the registry holds. */
export async function storedBaseConfigOf(
  run: BuildxRun,
  image: string,
  builder?: string,
): Promise<BaseConfig | undefined> {
  const { name, driver } = await run.builder(builder);
  const stored = driver === "docker" ? await inspectStored(run.docker, name, image) : undefined;
  return stored && baseConfigIn([stored.Config]);
}

export async function baseConfigOf(
  run: BuildxRun,
  image: string,
  query: BuildxBaseQuery,
): Promise<BaseConfig | undefined> {
  const stored = await storedBaseConfigOf(run, image, query.builder);
  if (stored) return stored;
  const configs = await Promise.all(
    (query.platforms.length ? query.platforms : [undefined]).map(async (platform) => {
      const digest = await resolveBase(run, image, platform, query);
      return digest === "no such platform"
        ? []
        : digest === undefined
          ? undefined
          : configsOf(run, query.builder, digest, platform);
    }),
  );
  const isKnown = configs.every((found) => found !== undefined) && configs.flat().length > 0;
  return isKnown ? baseConfigIn(configs.flat()) : undefined;
}

function baseConfigIn(configs: RuntimeConfig[]): BaseConfig {
  const variables = configs.flatMap((config) => config?.Env ?? []).map((entry) => entry.replace(/=.*/s, ""));
  return { onbuild: configs.some((config) => config?.OnBuild?.length), variables: [...new Set(variables)] };
}

/** Builds `FROM image` and exports nothing. That brings the config into the builder's store, and shows the digest. */
async function resolveBase(
  run: BuildxRun,
  image: string,
  platform: string | undefined,
  { builder, logins }: BuildxBaseQuery,
): Promise<string | undefined> {
  try {
    // Only a well-formed name may become a line of a Dockerfile.
    parseReference(image);
  } catch {
    return undefined;
  }
  let digest: string | undefined;
  const { stderr } = await run.docker({
    args: [
      ...["buildx", "build", ...builderFlag(builder), "--progress=rawjson", "--output=type=cacheonly"],
      // An older BuildKit runs the triggers. They then reach no network, and no other build finds them in the cache.
      ...["--build-arg=BUILDKIT_DISABLE_ONBUILD=1", "--network=none", `--add-host=${randomUUID()}.invalid=0.0.0.0`],
      ...(platform ? [`--platform=${platform}`] : []),
      "-",
    ],
    input: `FROM ${image}\n`,
    environment: { ...run.environment, ...buildxAuthEnvironment(logins, environmentOf(run.environment)) },
    consume(line) {
      const update = parseUpdate(line);
      for (const { name = "" } of update?.vertexes ?? []) digest ??= /^FROM .*@(sha256:\w+)$/.exec(bareName(name))?.[1];
      return Boolean(update);
    },
    timeoutMs: ANSWER_MS,
    guard: run.guard,
  });
  return digest ?? (/no match for platform/.test(stderr) ? "no such platform" : undefined);
}

/** The builder fetches only the manifests of the platform that it was asked for. */
async function configsOf(
  run: BuildxRun,
  builder: string | undefined,
  digest: string,
  platform: string | undefined,
): Promise<RuntimeConfig[] | undefined> {
  const { manifests, config } = parseJson(Manifest, await readContent(run.docker, builder, digest)) ?? {};
  if (config) {
    const content = parseJson(Config, await readContent(run.docker, builder, config.digest));
    return content && [content.config];
  }
  const [os, architecture] = platform?.split("/") ?? [];
  const members = (manifests ?? []).filter(({ platform: stated }) =>
    stated && platform ? stated.os === os && stated.architecture === architecture : stated?.os !== "unknown",
  );
  const found = await Promise.all(members.map((member) => configsOf(run, builder, member.digest, platform)));
  return found.some(Boolean) ? found.flatMap((configs) => configs ?? []) : undefined;
}
