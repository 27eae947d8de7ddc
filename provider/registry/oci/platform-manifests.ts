// The platform manifests under an index or a plain manifest.
import { normalizePlatform } from "../../target";
import type { Descriptor, Manifest } from "../shapes";
import { checkNesting, isManifest, PLAIN_TYPES } from "./manifests";
import type { ImageReader } from "./reader";

/** The image of one platform. */
export interface PlatformManifest {
  digest: string;
  platform: string;
}

/** The platform manifests under a manifest, in order. Undefined if a part that is needed to name them is gone. */
export async function platformManifestsOf(
  reader: ImageReader,
  root: Manifest,
): Promise<PlatformManifest[] | undefined> {
  const images: PlatformManifest[] = [];
  const opened = new Set<string>();
  const visit = async (manifest: Manifest | undefined, depth: number): Promise<boolean> => {
    if (!manifest) return false;
    checkNesting(reader, depth);
    if (!manifest.manifests) {
      const config = await reader.config(manifest);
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
      if (!(await visit(await reader.manifest(digest), depth + 1))) return false;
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
