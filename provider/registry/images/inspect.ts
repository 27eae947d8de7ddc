// Reads an image's platforms and configs.
import { isRejection, RegistryError } from "../error";
import {
  configOf,
  currentManifest,
  loadManifest,
  platformManifestsOf,
  type ImageConfig,
  type Manifest,
  type PlatformManifest,
} from "../oci";
import { mapParallel } from "../parallel";
import type { Repository } from "../client";

export interface Inspection {
  digest: string;
  /** The manifest digest of each platform. It is empty for a single manifest whose config the login may not read. */
  platformDigests: Record<string, string>;
}

/** What a stage inherits from its base image. */
export interface BaseConfig {
  /** Whether it has ONBUILD triggers. */
  onbuild: boolean;
  /** The names in its ENV. */
  variables: string[];
}

/** All that a container gets from the image of one platform. */
export interface Runtime {
  /** The `diff_ids`. */
  layers: string[];
  /** The fields of the `config` object, such as `Env` and `Labels`, and beside them `os.version` and the like. */
  config: Record<string, unknown>;
}

const WIDTH = 8;

export async function inspect(repository: Repository, manifest: Manifest): Promise<Inspection | undefined> {
  const images = await platformManifestsOf(repository, manifest, configIfAllowed);
  if (!images) return undefined;
  // Of two entries for one platform, the image spec has a client take the first.
  const firsts = images.filter((image) => image === images.find(({ platform }) => platform === image.platform));
  const platformDigests = Object.fromEntries(firsts.map(({ platform, digest }) => [platform, digest]));
  return { digest: manifest.digest, platformDigests };
}

/** A login that may push need not be allowed to read blobs. */
async function configIfAllowed(repository: Repository, manifest: Manifest): Promise<ImageConfig | undefined> {
  try {
    return await configOf(repository, manifest);
  } catch (error) {
    if (isRejection(error) || (repository.justPushed && error instanceof RegistryError)) return {};
    throw error;
  }
}

export async function runtimeOf(repository: Repository, name: string): Promise<Record<string, Runtime> | undefined> {
  const manifest = await currentManifest(repository, name);
  const images = manifest && (await platformManifestsOf(repository, manifest));
  if (!manifest || !images) return undefined;
  const configs = await configsOf(repository, manifest, images);
  const runtimes: Record<string, Runtime> = {};
  for (const [index, { platform }] of images.entries()) {
    if (!configs[index]) return undefined;
    const { rootfs, config, ...others } = configs[index];
    // Images for two versions of Windows share a platform, and each of them counts.
    const key = platform in runtimes ? `${platform} #${index}` : platform;
    runtimes[key] = structuredClone({ layers: rootfs?.diff_ids ?? [], config: { ...others, ...config } });
  }
  return runtimes;
}

export async function baseConfigOf(
  repository: Repository,
  name: string,
  platforms: string[] = [],
): Promise<BaseConfig> {
  const manifest = await currentManifest(repository, name);
  const images = manifest && (await platformManifestsOf(repository, manifest));
  if (!manifest || !images) throw new RegistryError(repository.name, `${name} was not found`, { status: 404 });
  if (images.length === 0) throw new RegistryError(repository.name, `${name} is not an image`);

  const used = candidates(images, platforms);
  const configs = await configsOf(repository, manifest, used);
  const lost = used[configs.indexOf(undefined)];
  if (lost) throw new RegistryError(repository.name, `${name} has lost its image for ${lost.platform}`);
  const settings = configs.map((content) => content?.config);
  return {
    onbuild: settings.some((config) => config?.OnBuild?.length),
    variables: [...new Set(settings.flatMap((config) => config?.Env ?? []).map((entry) => entry.replace(/=.*/s, "")))],
  };
}

/**
 * The platform manifests that a build for these platforms may use. If a platform has no exact match, BuildKit may fall
 * back on any.
 */
function candidates(images: PlatformManifest[], platforms: string[]): PlatformManifest[] {
  const family = (platform: string) => platform.split("/", 2).join("/");
  const exact = platforms.length > 0 && platforms.every((wanted) => images.some(({ platform }) => platform === wanted));
  return exact ? images.filter(({ platform }) => platforms.map(family).includes(family(platform))) : images;
}

function configsOf(
  repository: Repository,
  root: Manifest,
  images: PlatformManifest[],
): Promise<(ImageConfig | undefined)[]> {
  return mapParallel(images, WIDTH, async ({ digest }) => {
    const image = digest === root.digest ? root : await loadManifest(repository, digest);
    return image && configOf(repository, image);
  });
}
