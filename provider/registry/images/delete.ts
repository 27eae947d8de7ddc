// Deletes an image, with its signatures and markers, unless another tag needs it.
import { findAttachments } from "./attachments";
import { isRejection } from "../error";
import {
  OCI_INDEX,
  PLAIN_TYPES,
  checkNesting,
  createManifest,
  fallbackTag,
  findManifest,
  ifAllowed,
  isManifest,
  listTags,
  loadManifest,
  putManifest,
  remove,
  removeWithTags,
  type Manifest,
} from "../oci";
import { mapParallel } from "../parallel";
import { MARKER_TYPE, markerManifest } from "./marker";
import type { Repository } from "../client";

/** The tags by which one resource holds an image, without their repository. */
export interface OwnedTags {
  /** The tag that only this resource pushes, by which other resources see that it uses the image. */
  ownerTag: string;
  tags: string[];
  /** The build markers to delete with the image. */
  markers?: string[];
  /** Another resource that uses the image, perhaps under none of its tags. */
  usedBy?: string;
}

export interface Deletion {
  /** The image is gone, also if it was before. */
  deleted: boolean;
  /** Why it stays. */
  reason?: string;
  /** It stays because another tag uses it, which is how it should be and needs no warning. */
  shared?: boolean;
}

/** A signature, marker or list of referrers, which has no use once its image is gone. */
interface Referrer {
  digest: string;
  tag?: string;
  isMarker?: boolean;
}

const WIDTH = 8;

/**
 * Deletes an image that nobody else uses. Otherwise it removes only our owner tag, so that the last user can delete it.
 */
export async function deleteImage(repository: Repository, digest: string, owned: OwnedTags): Promise<Deletion> {
  if (!(await findManifest(repository, digest))) return { deleted: true };
  const own = [owned.ownerTag, ...owned.tags];
  try {
    if (owned.usedBy) {
      await removeOwnerTag(repository, digest, owned.ownerTag);
      return { deleted: false, shared: true, reason: `${owned.usedBy} still uses it` };
    }
    let user = await findUser(repository, digest, own);
    if (user !== undefined) {
      const obstacle = await removeOwnerTag(repository, digest, owned.ownerTag);
      // Two resources that are destroyed at once each see the other's owner tag. The later one to check again sees
      // none.
      if (!(await findManifest(repository, user))) user = await findUser(repository, digest, own);
      if (user !== undefined) {
        const stays = obstacle ? `; the tag "${owned.ownerTag}" stays too: ${obstacle}` : "";
        return { deleted: false, shared: !obstacle, reason: `the tag "${user}" still uses it${stays}` };
      }
    }
    const referrers = await referrersOf(repository, digest, owned.markers);
    await removeWithTags(repository, digest, own);
    if (await findManifest(repository, digest)) {
      return { deleted: false, reason: "the registry still serves it after we asked to delete it" };
    }
    await ifAllowed(removeReferrers(repository, referrers));
    return { deleted: true };
  } catch (error) {
    if (!isRejection(error)) throw error;
    return { deleted: false, reason: `the registry does not let us delete it: ${error.detail}` };
  }
}

/** Finds a tag that is not in `own` and points at the image, or any tag of an index that contains it. */
async function findUser(repository: Repository, digest: string, own: string[]): Promise<string | undefined> {
  const opened = new Set<string>();
  const holds = async (entry: { digest: string; mediaType?: string | null }, depth: number): Promise<boolean> => {
    if (entry.digest === digest) return true;
    if (PLAIN_TYPES.includes(entry.mediaType ?? "") || opened.has(entry.digest)) return false;
    checkNesting(repository, depth);
    opened.add(entry.digest);
    for (const child of (await loadManifest(repository, entry.digest))?.manifests ?? []) {
      if ((child.digest === digest || isManifest(child)) && (await holds(child, depth + 1))) return true;
    }
    return false;
  };

  let user: string | undefined;
  await mapParallel(await listTags(repository), WIDTH, async (tag) => {
    const target = user === undefined && (await findManifest(repository, tag));
    if (!target || (target.digest === digest && own.includes(tag))) return;
    if (await holds(target, 0)) user ??= tag;
  });
  return user;
}

/** The referrers of the image itself. Its platform manifests may be shared, so they stay, with their signatures. */
async function referrersOf(repository: Repository, digest: string, markers: string[] = []): Promise<Referrer[]> {
  const attachments = await findAttachments(repository, [digest], () => {});
  const subjects = new Set([digest, ...attachments.map(({ manifest }) => manifest.digest)]);
  const lists = await mapParallel([...subjects].map(fallbackTag), WIDTH, async (tag) => {
    const list = await ifAllowed(findManifest(repository, tag));
    return list?.mediaType === OCI_INDEX ? [{ digest: list.digest, tag }] : [];
  });
  const image = markers.length > 0 && (await loadManifest(repository, digest));
  // A registry may refuse to delete what an index lists or a referrer names, so each manifest comes before its target.
  return [
    ...lists.flat(),
    ...attachments
      .reverse()
      .map(({ manifest, tag }) => ({ digest: manifest.digest, tag, isMarker: manifest.artifactType === MARKER_TYPE })),
    ...(image ? markers.map((marker) => ({ digest: markerManifest(image, marker).digest, isMarker: true })) : []),
  ];
}

async function removeReferrers(repository: Repository, referrers: Referrer[]): Promise<void> {
  for (const { digest, tag, isMarker } of referrers) {
    const own = tag ? [tag] : [];
    // Two images may have the same SBOM, or the same empty list, and deleting a manifest takes all its tags along.
    if (isMarker || !(await findUser(repository, digest, own)))
      await ifAllowed(removeWithTags(repository, digest, own));
  }
}

/**
 * Removes the owner tag from the image, or returns why it cannot. An owner tag that has moved to another image stays.
 */
async function removeOwnerTag(repository: Repository, digest: string, ownerTag: string): Promise<string | undefined> {
  const placeholder = placeholderIndex(digest, ownerTag);
  const current = (await findManifest(repository, ownerTag))?.digest;
  try {
    if (current === digest) {
      // Deleting a tag is optional in the distribution spec, and a registry without it may answer anything.
      if (await ifAllowed(remove(repository, ownerTag))) return undefined;
      // Deleting the placeholder before it exists shows whether deletes are allowed, without leaving anything behind.
      await remove(repository, placeholder.digest);
      await putManifest({ ...repository, actions: "pull,push" }, ownerTag, placeholder);
    }
    if (current === digest || current === placeholder.digest) await remove(repository, placeholder.digest);
    return undefined;
  } catch (error) {
    if (isRejection(error)) return error.detail;
    throw error;
  }
}

/**
 * An empty index to move a tag to, since deleting a manifest deletes its tags. Its digest is the same each time, so a
 * second attempt recognizes one that an interrupted attempt left.
 */
function placeholderIndex(digest: string, ownerTag: string): Manifest {
  const annotations = { "pulumi-bake.released": `${ownerTag}@${digest}` };
  return createManifest(OCI_INDEX, { manifests: [], annotations });
}
