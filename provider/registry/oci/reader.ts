// Reads an image's manifests and configs by digest, from a repository or from a builder's content store.
import { setBounded } from "../cache";
import { attempt, type Repository } from "../client";
import { corrupt, hasDigest } from "../digest";
import { RegistryError } from "../error";
import { MIB } from "../http";
import { retrying } from "../retry";
import { type ImageConfig, type Manifest, parseJson } from "../shapes";
import { readContent, readVerified, type ContentStore } from "./just-pushed";
import { isNotFound, loadManifest, parseManifest } from "./manifests";

/** Each method gives undefined for content that is gone. */
export interface ImageReader {
  /** What errors name as their subject. */
  name: string;
  manifest(digest: string): Promise<Manifest | undefined>;
  /** The config of a plain manifest, without the fields that describe its build. It is empty for an artifact. */
  config(manifest: Manifest): Promise<ImageConfig | undefined>;
}

const CONFIG_TYPES = ["application/vnd.oci.image.config.v1+json", "application/vnd.docker.container.image.v1+json"];
const LARGEST_CONFIG = 16 * MIB;
const LARGEST_CACHED = 256 * 1024;

/** The fields of a config that describe the build, rather than the image. BuildKit's inline cache is one. */
const BUILD_FIELDS = /^(?:created|container|container_config|docker_version|moby\.buildkit\..*)$/;

export function repositoryReader(repository: Repository): ImageReader {
  const { name, caches } = repository;
  return {
    name,
    manifest: (digest) => loadManifest(repository, digest),
    async config(manifest) {
      const digest = configDigestOf(manifest);
      if (!digest) return {};
      if (caches.configs.has(digest)) return caches.configs.get(digest);
      const bytes = await readContent(repository, digest, () => downloadConfig(repository, digest));
      if (!bytes) return undefined;
      const config = parseConfig(bytes);
      if (!config) throw new RegistryError(name, `${digest} is not an image's config`);
      if (bytes.length <= LARGEST_CACHED) setBounded(caches.configs, digest, config, 2000);
      return config;
    },
  };
}

/** Content that cannot be read, verified or parsed counts as gone. */
export function contentStoreReader(read: ContentStore): ImageReader {
  return {
    name: "the builder's content store",
    async manifest(digest) {
      const bytes = await readVerified(read, digest);
      return bytes && parseManifest(bytes, digest);
    },
    async config(manifest) {
      const digest = configDigestOf(manifest);
      if (!digest) return {};
      const bytes = await readVerified(read, digest);
      return bytes && parseConfig(bytes);
    },
  };
}

function configDigestOf({ config }: Manifest): string | undefined {
  return CONFIG_TYPES.includes(config?.mediaType ?? "") ? config?.digest : undefined;
}

function parseConfig(bytes: Buffer): ImageConfig | undefined {
  const whole = parseJson("config", bytes);
  return whole && Object.fromEntries(Object.entries(whole).filter(([field]) => !BUILD_FIELDS.test(field)));
}

function downloadConfig(repository: Repository, digest: string): Promise<Buffer | undefined> {
  return retrying(repository.retry, async () => {
    const path = `blobs/${digest}`;
    const reply = await attempt(repository, { method: "GET", path, limit: LARGEST_CONFIG, expect: [200, 404] });
    if (isNotFound(repository, reply)) return undefined;
    if (!hasDigest(reply.body, digest)) throw corrupt(repository.name, digest);
    return reply.body;
  });
}
