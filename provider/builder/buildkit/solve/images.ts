// Reads images as the builder has them: it may have a mirror, or an image store of its own.
import { hasDigest, openBuilderAuth, parseReference, type BaseConfig } from "../../../registry";
import { clientOf } from "../../../rpc";
import { environmentOf, messageOf } from "../../../text";
import { ImageConfig, baseConfigIn, wording, type ConfigQuery, type RuntimeConfig } from "../../backend";
import { CONTENT } from "../api";
import type { BuilderConnection } from "../connect";
import { authRoutes } from "../session";
import { openGateway } from "./gateway";
import { resolveModeOf } from "./options";

const LARGEST_DOCUMENT = 16 * 2 ** 20;

/** An index, a manifest or a config. The builder's history keeps those of an image that was not pushed, too. */
export async function readContent(
  { channel }: BuilderConnection,
  digest: string,
  signal: AbortSignal,
): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const { data } of clientOf(CONTENT, channel).Read({ signal }).end({ digest })) {
    if ((size += data.length) > LARGEST_DOCUMENT) return undefined;
    chunks.push(data);
  }
  const content = Buffer.concat(chunks);
  return hasDigest(content, digest) ? content : undefined;
}

/** Undefined if the image has none of the platforms. */
export async function resolveBaseConfig(
  { channel, daemon }: BuilderConnection,
  image: string,
  { platforms, logins, signal, variables }: ConfigQuery & { signal: AbortSignal; variables: NodeJS.ProcessEnv },
): Promise<BaseConfig | undefined> {
  const { registry, repository, tag = "latest", digest } = parseReference(image);
  const named = {
    image: `${registry}/${repository}${digest ? `@${digest}` : `:${tag}`}`,
    resolveMode: resolveModeOf(daemon, false),
  };
  const environment = environmentOf(variables);
  const routes = authRoutes(openBuilderAuth({ logins, environment, signal }), logins, environment);
  const gateway = openGateway(channel, { request: { internal: true }, routes, sharedKey: "", onStatus() {} }, signal);

  async function configsFor(platform: string): Promise<RuntimeConfig[]> {
    const [os, architecture, variant] = platform.replace(/\(.*\)/, "").split("/");
    try {
      const { config } = await gateway.calls.ResolveImageConfig({ ...named, platform: { os, architecture, variant } });
      return [ImageConfig.parse(JSON.parse(String(config))).config];
    } catch (error) {
      if (wording.NO_SUCH_PLATFORM.test(messageOf(error))) return [];
      throw error;
    }
  }
  try {
    await gateway.capabilities;
    const configs = (
      await Promise.all((platforms.length ? platforms : daemon.platforms.slice(0, 1)).map(configsFor))
    ).flat();
    return configs.length ? baseConfigIn(configs) : undefined;
  } finally {
    await gateway.close();
  }
}
