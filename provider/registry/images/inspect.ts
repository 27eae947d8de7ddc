// Reads an image's platforms, configs and size.
import type { Repository } from "../client";
import { isRejection, RegistryError } from "../error";
import {
  contentStoreReader,
  currentManifest,
  platformManifestsOf,
  repositoryReader,
  type ContentStore,
  type ImageConfig,
  type ImageReader,
  type Manifest,
  type PlatformManifest,
} from "../oci";
import { mapParallel } from "../parallel";
import { DIGEST } from "../reference";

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

/** The image of one platform, without its times and BuildKit's inline cache. */
export interface Runtime {
  /** The `diff_ids`. */
  layers: string[];
  /** The fields of the `config` object, such as `Env` and `Labels`, and beside them `os.version` and the like. */
  config: Record<string, unknown>;
  /** The entries of the config's `history`, without `created`. Their `created_by` holds the values of build args. */
  history: Record<string, unknown>[];
}

type Runtimes = Record<string, Runtime>;

const WIDTH = 8;

export async function inspect(repository: Repository, manifest: Manifest): Promise<Inspection | undefined> {
  const reader = repositoryReader(repository);
  // A login that may push need not be allowed to read blobs.
  const config = (image: Manifest): Promise<ImageConfig | undefined> =>
    reader.config(image).catch((error: unknown) => {
      if (isRejection(error) || (repository.justPushed && error instanceof RegistryError)) return {};
      throw error;
    });
  const images = await platformManifestsOf({ ...reader, config }, manifest);
  if (!images) return undefined;
  // Of two entries for one platform, the image spec has a client take the first.
  const firsts = images.filter((image) => image === images.find(({ platform }) => platform === image.platform));
  const platformDigests = Object.fromEntries(firsts.map(({ platform, digest }) => [platform, digest]));
  return { digest: manifest.digest, platformDigests };
}

export async function runtimeOf(repository: Repository, name: string): Promise<Runtimes | undefined> {
  return runtimesUnder(repositoryReader(repository), await currentManifest(repository, name));
}

/** What `runtimeOf` gives, for an image in a builder's content store. Undefined if a part of it cannot be read. */
export async function runtimeIn(digest: string, read: ContentStore): Promise<Runtimes | undefined> {
  const reader = contentStoreReader(read);
  return runtimesUnder(reader, await reader.manifest(digest));
}

async function runtimesUnder(reader: ImageReader, root: Manifest | undefined): Promise<Runtimes | undefined> {
  const images = root && (await platformManifestsOf(reader, root));
  if (!root || !images) return undefined;
  const configs = await configsOf(reader, root, images);
  const runtimes: Runtimes = {};
  for (const [index, { platform }] of images.entries()) {
    if (!configs[index]) return undefined;
    const { rootfs, config, history, ...others } = configs[index];
    // Images for two versions of Windows share a platform, and each of them counts.
    const key = platform in runtimes ? `${platform} #${index}` : platform;
    runtimes[key] = structuredClone({
      layers: rootfs?.diff_ids ?? [],
      config: { ...others, ...config },
      history: (history ?? []).map(({ created, ...entry }) => entry),
    });
  }
  return runtimes;
}

/** The bytes of the largest platform's layers. It reads only manifests, from the builder where it can. */
export async function compressedSize(repository: Repository, name: string): Promise<number | undefined> {
  const fromRegistry = repositoryReader(repository);
  const read = repository.justPushed?.read;
  const manifest = async (digest: string): Promise<Manifest | undefined> =>
    repository.caches.manifests.get(digest) ??
    (read && (await contentStoreReader(read).manifest(digest))) ??
    fromRegistry.manifest(digest);
  const sizeOf = ({ layers }: Manifest): number => layers.reduce((sum, { size }) => sum + size, 0);

  const root = await (DIGEST.test(name) ? manifest(name) : currentManifest(repository, name));
  if (!root?.manifests) return root && sizeOf(root);
  const images = (await platformManifestsOf({ ...fromRegistry, manifest }, root)) ?? [];
  const manifests = await mapParallel(images, WIDTH, ({ digest }) => manifest(digest));
  if (manifests.length === 0 || !manifests.every((each) => each !== undefined)) return undefined;
  return Math.max(...manifests.map(sizeOf));
}

export async function baseConfigOf(
  repository: Repository,
  name: string,
  platforms: string[] = [],
): Promise<BaseConfig> {
  const reader = repositoryReader(repository);
  const manifest = await currentManifest(repository, name);
  const images = manifest && (await platformManifestsOf(reader, manifest));
  if (!manifest || !images) throw new RegistryError(repository.name, `${name} was not found`, { status: 404 });
  if (images.length === 0) throw new RegistryError(repository.name, `${name} is not an image`);

  const used = candidates(images, platforms);
  const configs = await configsOf(reader, manifest, used);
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

function configsOf(reader: ImageReader, root: Manifest, images: PlatformManifest[]) {
  return mapParallel(images, WIDTH, async ({ digest }) => {
    const image = digest === root.digest ? root : await reader.manifest(digest);
    return image && reader.config(image);
  });
}
