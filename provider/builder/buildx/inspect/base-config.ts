// The config of a base image as the builder sees it, which may have a mirror or an image store of its own.
import { randomUUID } from "node:crypto";
import * as z from "zod/mini";
import { buildxAuthEnvironment, parseReference, type BaseConfig, type Login } from "../../../registry";
import { environmentOf } from "../../../text";
import {
  ImageConfig,
  baseConfigIn,
  parseJson,
  parseStatus,
  wording,
  type ConfigQuery,
  type RuntimeConfig,
} from "../../backend";
import type { Cli } from "../process";
import { inspectStored, readContent } from "./stores";

const ANSWER_MS = 120_000;

const Manifest = z.object({
  manifests: z.optional(
    z.array(
      z.object({ digest: z.string(), platform: z.optional(z.object({ os: z.string(), architecture: z.string() })) }),
    ),
  ),
  config: z.optional(z.object({ digest: z.string() })),
});

/** `builder` is the name of one with the `docker` driver. */
export async function storedBaseConfigOf(cli: Cli, builder: string, image: string): Promise<BaseConfig | undefined> {
  const stored = await inspectStored(cli, builder, image);
  return stored && baseConfigIn([stored.Config]);
}

export async function baseConfigOf(
  cli: Cli,
  image: string,
  { platforms, logins }: ConfigQuery,
): Promise<BaseConfig | undefined> {
  const configs = await Promise.all(
    (platforms.length ? platforms : [undefined]).map(async (platform) => {
      const digest = await resolveBase(cli, image, platform, logins);
      if (digest === "no such platform") return [];
      return digest === undefined ? undefined : configsOf(cli, digest, platform);
    }),
  );
  const isKnown = configs.every((found) => found !== undefined) && configs.flat().length > 0;
  return isKnown ? baseConfigIn(configs.flat()) : undefined;
}

/** Builds `FROM image` and exports nothing. That brings the config into the builder's store, and shows the digest. */
async function resolveBase(
  cli: Cli,
  image: string,
  platform: string | undefined,
  logins: Login[],
): Promise<string | undefined> {
  try {
    // Only a well-formed name may become a line of a Dockerfile.
    parseReference(image);
  } catch {
    return undefined;
  }
  let digest: string | undefined;
  const { stderr } = await cli.run({
    args: [
      ...["buildx", "build", ...cli.builderFlag, "--progress=rawjson", "--output=type=cacheonly"],
      // An older BuildKit runs the triggers. They then reach no network, and no other build finds them in the cache.
      ...["--build-arg=BUILDKIT_DISABLE_ONBUILD=1", "--network=none", `--add-host=${randomUUID()}.invalid=0.0.0.0`],
      ...(platform ? [`--platform=${platform}`] : []),
      "-",
    ],
    input: `FROM ${image}\n`,
    environment: { ...cli.environment, ...buildxAuthEnvironment(logins, environmentOf(cli.environment)) },
    consume(line) {
      const update = parseStatus(line);
      for (const { name = "" } of update?.vertexes ?? [])
        digest ??= wording.PULLS_BASE.exec(name.replace(wording.NUMBERED_STEP, ""))?.[1];
      return Boolean(update);
    },
    timeoutMs: ANSWER_MS,
    isLong: true,
  });
  return digest ?? (wording.NO_SUCH_PLATFORM.test(stderr) ? "no such platform" : undefined);
}

/** The builder fetches only the manifests of the platform that it was asked for. */
async function configsOf(cli: Cli, digest: string, platform: string | undefined): Promise<RuntimeConfig[] | undefined> {
  const { manifests, config } = parseJson(Manifest, await readContent(cli, digest)) ?? {};
  if (config) {
    const content = parseJson(ImageConfig, await readContent(cli, config.digest));
    return content && [content.config];
  }
  const [os, architecture] = platform?.split("/") ?? [];
  const members = (manifests ?? []).filter(({ platform: stated }) =>
    stated && platform ? stated.os === os && stated.architecture === architecture : stated?.os !== "unknown",
  );
  const found = await Promise.all(members.map((member) => configsOf(cli, member.digest, platform)));
  return found.some(Boolean) ? found.flatMap((configs) => configs ?? []) : undefined;
}
