import { copyBlob } from "./blobs";
import { checkLogin } from "./check-login";
import { hasCode, isRejection, TagRefused } from "./error";
import { patienceForLag } from "./just-pushed";
import {
  checkNesting,
  currentManifest,
  findManifest,
  isManifest,
  type Manifest,
  PART_UNKNOWN,
  putManifest,
} from "./manifests";
import { mapParallel } from "./parallel";
import type { Repository } from "./repository";
import { retrying } from "./retry";
import type { Descriptor } from "./shapes";

/** A tag to move. */
export interface Destination {
  repository: Repository;
  tag: string;
  /** As the caller spells it. */
  text: string;
}

const WIDTH = 4;

/** Points a tag at an image of its own repository, with one request if all is well. False if a part is gone. */
export async function retag(manifest: Manifest, destination: Destination): Promise<boolean> {
  const { repository } = destination;
  const put = () => putTag(manifest, destination);
  try {
    await (repository.justPushed ? retrying(patienceForLag(repository), put, missesPart) : put());
    return true;
  } catch (error) {
    if (error instanceof TagRefused || !hasCode(error, ...PART_UNKNOWN, "MANIFEST_INVALID")) throw error;
  }
  // Only a look at the parts tells a lost one from a registry that tripped over another push.
  return copyWhole(repository, repository, manifest, put);
}

/** Points a tag at an image of another repository. False if the image, or a part of it, is gone. */
export async function copy(from: Repository, digest: string, destination: Destination): Promise<boolean> {
  const { repository: to, tag } = destination;
  if ((await findManifest(to, tag))?.digest === digest) return true;
  const manifest = await currentManifest(from, digest);
  return manifest !== undefined && copyWhole(from, to, manifest, () => putTag(manifest, destination));
}

function copyWhole(from: Repository, to: Repository, manifest: Manifest, put: () => Promise<void>): Promise<boolean> {
  const work = async (): Promise<boolean> => {
    if (!(await copyParts(from, to, manifest))) return false;
    await put();
    return true;
  };
  // Distribution misses a blob for a moment while another push links the same one, and a replica may lag.
  return retrying(to.patience, work, missesPart);
}

function missesPart(error: unknown): boolean {
  return hasCode(error, ...PART_UNKNOWN);
}

/** Writes first and asks only after a rejection, since nearly every write succeeds. */
async function putTag(manifest: Manifest, { repository, tag, text }: Destination): Promise<void> {
  try {
    await putManifest(repository, tag, manifest);
  } catch (error) {
    if (!isRejection(error) || missesPart(error)) throw error;
    const held = (await findManifest(repository, tag).catch(() => undefined))?.digest;
    if (held === manifest.digest) return;
    // Some registries refuse an immutable tag as they refuse a login.
    if (!held || (hasCode(error, "REFUSED") && !(await checkLogin(repository)).ok)) throw error;
    const detail =
      `the tag "${tag}" is at ${held} and cannot be moved to ${manifest.digest}: ${error.detail}. ` +
      "If the tag is immutable, give the new image another tag, such as {fingerprint}";
    throw new TagRefused(text, held, detail, error.symptoms);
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
