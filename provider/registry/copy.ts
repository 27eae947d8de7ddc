import { copyBlob } from "./blobs";
import { hasCode, isRejection, RegistryError } from "./error";
import { checkNesting, currentManifest, findManifest, isManifest, type Manifest, putManifest } from "./manifests";
import { mapParallel } from "./parallel";
import type { Repository } from "./repository";
import { retrying } from "./retry";
import type { Descriptor } from "./shapes";

/** How registries say that a manifest names something that they do not have. */
const PART_UNKNOWN = ["MANIFEST_BLOB_UNKNOWN", "BLOB_UNKNOWN", "MANIFEST_UNKNOWN"];
const WIDTH = 4;

/** Points a tag of `to` at an image of `from`. False if the image, or a part of it, is gone. */
export async function copy(from: Repository, digest: string, to: Repository, tag: string): Promise<boolean> {
  const within = from.name === to.name;
  if (!within && (await findManifest(to, tag))?.digest === digest) return true;
  const manifest = await currentManifest(within ? to : from, digest);
  if (!manifest) return false;
  if (within) {
    try {
      await putTag(to, tag, manifest);
      return true;
    } catch (error) {
      // Only a look at the parts tells a lost one from a registry that tripped over another push.
      if (!hasCode(error, ...PART_UNKNOWN, "MANIFEST_INVALID")) throw error;
    }
  }
  const copyWhole = async (): Promise<boolean> => {
    if (!(await copyParts(from, to, manifest))) return false;
    await putTag(to, tag, manifest);
    return true;
  };
  // Distribution misses a blob for a moment while another push links the same one.
  return retrying(to.patience, copyWhole, (error) => hasCode(error, ...PART_UNKNOWN));
}

/** Writes first and asks only after a rejection, since nearly every write succeeds. */
async function putTag(repository: Repository, tag: string, manifest: Manifest): Promise<void> {
  try {
    await putManifest(repository, tag, manifest);
  } catch (error) {
    if (!isRejection(error) || hasCode(error, ...PART_UNKNOWN)) throw error;
    const current = await findManifest(repository, tag).catch(() => undefined);
    if (!current) throw error;
    if (current.digest === manifest.digest) return;
    const mend = error.status === 401 ? "" : "; if the tag is immutable, give the new image another";
    const detail = `the tag is at ${current.digest} and cannot be moved to ${manifest.digest}: ${error.detail}${mend}`;
    throw new RegistryError(`${repository.name}:${tag}`, detail, error.symptoms);
  }
}

/** Copies all that a manifest names, each part once and before whatever names it. */
function copyParts(from: Repository, to: Repository, root: Manifest): Promise<boolean> {
  const started = new Map<string, Promise<boolean>>();

  const copyAll = async ({ manifests = [], config, layers }: Manifest, depth: number): Promise<boolean> => {
    checkNesting(from, depth);
    const parts = [...manifests, ...(config ? [config] : []), ...layers.filter((layer) => !isForeign(layer))];
    let whole = true;
    // Only the top two levels fan out, which bounds the number of streams.
    await mapParallel(parts, depth < 2 ? WIDTH : 1, async (part) => {
      if (!whole) return;
      const nested = manifests.includes(part) && isManifest(part);
      const key = `${nested} ${part.digest}`;
      if (!started.has(key)) started.set(key, nested ? copyNested(part.digest, depth + 1) : copyBlob(from, to, part));
      if (!(await started.get(key))) whole = false;
    });
    return whole;
  };

  const copyNested = async (digest: string, depth: number): Promise<boolean> => {
    const present = await currentManifest(to, digest);
    const manifest = present ?? (await currentManifest(from, digest));
    if (!manifest || !(await copyAll(manifest, depth))) return false;
    if (!present) await putManifest(to, digest, manifest);
    return true;
  };

  return copyAll(root, 0);
}

/** A layer that is served from its owner's address, as Windows base layers were. */
function isForeign({ mediaType, urls }: Descriptor): boolean {
  return Boolean(urls?.length) && /\.(foreign|nondistributable)\./.test(mediaType ?? "");
}
