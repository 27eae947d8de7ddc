// The platform manifests under an index or a plain manifest, and their configs.
import { normalizePlatform } from "../../target";
import { corrupt, hasDigest } from "../digest";
import { RegistryError } from "../error";
import { MIB } from "../http";
import { readContent } from "./just-pushed";
import { checkNesting, isManifest, isNotFound, loadManifest, PLAIN_TYPES } from "./manifests";
import { setBounded } from "../cache";
import { attempt, type Repository } from "../client";
import { retrying } from "../retry";
import { type Descriptor, type ImageConfig, type Manifest, parseJson } from "../shapes";

/** The image of one platform. */
export interface PlatformManifest {
  digest: string;
  platform: string;
}

const CONFIG_TYPES = ["application/vnd.oci.image.config.v1+json", "application/vnd.docker.container.image.v1+json"];
const LARGEST_CONFIG = 16 * MIB;
const LARGEST_CACHED = 256 * 1024;

/** The fields of a config that describe the build, rather than the image. */
const BUILD_FIELDS = /^(?:created|history|container|container_config|docker_version|moby\.buildkit\..*)$/;

/** The platform manifests under a manifest, in order. Undefined if a part that is needed to name them is gone. */
export async function platformManifestsOf(
  repository: Repository,
  root: Manifest,
  readConfig = configOf,
): Promise<PlatformManifest[] | undefined> {
  const images: PlatformManifest[] = [];
  const opened = new Set<string>();
  const visit = async (manifest: Manifest | undefined, depth: number): Promise<boolean> => {
    if (!manifest) return false;
    checkNesting(repository, depth);
    if (!manifest.manifests) {
      const config = await readConfig(repository, manifest);
      const platform = platformName(config);
      if (platform) images.push({ digest: manifest.digest, platform });
      return config !== undefined;
    }
    for (const entry of manifest.manifests.filter(mayHoldImage)) {
      const { digest, mediaType } = entry;
      const platform = PLAIN_TYPES.includes(mediaType ?? "") && platformName(entry.platform);
      if (platform) images.push({ digest, platform });
      if (platform || opened.has(digest)) continue;
      opened.add(digest);
      if (!(await visit(await loadManifest(repository, digest), depth + 1))) return false;
    }
    return true;
  };
  return (await visit(root, 0)) ? images : undefined;
}

function mayHoldImage({ mediaType, platform, annotations }: Descriptor): boolean {
  const attestation =
    annotations?.["vnd.docker.reference.type"] === "attestation-manifest" || platform?.os === "unknown";
  return !attestation && isManifest({ mediaType });
}

/** A plain manifest's config without the fields of its build. It is empty for an artifact, and undefined if gone. */
export async function configOf(repository: Repository, { config }: Manifest): Promise<ImageConfig | undefined> {
  if (!config || !CONFIG_TYPES.includes(config.mediaType ?? "")) return {};
  const { digest } = config;
  const { configs } = repository.caches;
  if (configs.has(digest)) return configs.get(digest);
  const bytes = await readContent(repository, digest, () => downloadConfig(repository, digest));
  if (!bytes) return undefined;
  const whole = parseJson("config", bytes);
  if (!whole) throw new RegistryError(repository.name, `${digest} is not an image's config`);
  const content = Object.fromEntries(Object.entries(whole).filter(([field]) => !BUILD_FIELDS.test(field)));
  if (bytes.length <= LARGEST_CACHED) setBounded(configs, digest, content, 2000);
  return content;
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

function platformName(stated: Descriptor["platform"]): string | undefined {
  const { os, architecture, variant } = stated ?? {};
  if (!os || !architecture || os === "unknown") return undefined;
  try {
    return normalizePlatform([os, architecture, variant].filter(Boolean).join("/"));
  } catch {
    // No build can ask for a platform that does not parse, and the image's other platforms are still usable.
    return undefined;
  }
}
