// Deletes an image, with its signatures and markers, unless another tag needs it.
import type { Repository } from "../client";
import { isRejection } from "../error";
import {
  OCI_INDEX,
  createManifest,
  findManifest,
  hasManifest,
  ifAllowed,
  listTags,
  putManifest,
  remove,
  removeWithTags,
  type Manifest,
  type TaggedManifest,
} from "../oci";
import { referrersOf, removeReferrers, tagsThatNeed } from "./delete-referrers";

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

/** What `pruneImage` deletes along with an image. The caller has checked that nothing else needs any of it. */
export interface Unused {
  /** The repository's tags, from `listTags`. All those that point at the image go with it. */
  listing: TaggedManifest[];
  /** The manifests under the image that go too, each after its parent. */
  children: string[];
  markers: string[];
}

/** Deletes an image that nobody else uses. Otherwise it removes only our owner tag, so that the last user can. */
export async function deleteImage(repository: Repository, digest: string, owned: OwnedTags): Promise<Deletion> {
  if (!(await hasManifest(repository, digest))) return { deleted: true };
  const { ownerTag, tags, markers = [], usedBy } = owned;
  try {
    if (usedBy) {
      await removeOwnerTag(repository, digest, ownerTag);
      return { deleted: false, shared: true, reason: `${usedBy} still uses it` };
    }
    const listing = await listTags(repository);
    const users = tagsThatNeed(listing, digest, [ownerTag, ...tags]);
    const obstacle = users.length > 0 && (await removeOwnerTag(repository, digest, ownerTag));
    // Two resources that are destroyed at once each see the other's owner tag, so each tag is checked again now.
    for (const tag of users) {
      if (!(await hasManifest(repository, tag))) continue;
      const stays = obstacle ? `; the tag "${ownerTag}" stays too: ${obstacle}` : "";
      return { deleted: false, shared: !obstacle, reason: `the tag "${tag}" still uses it${stays}` };
    }
    // Other images may share its platform manifests, so those stay, with their signatures.
    return await pruneImage(repository, digest, { listing, children: [], markers });
  } catch (error) {
    if (!isRejection(error)) throw error;
    return { deleted: false, reason: `its tags cannot be read: ${error.detail}` };
  }
}

/** Deletes an image first and its parts afterwards, so that one which the registry refuses to delete stays whole. */
export async function pruneImage(repository: Repository, digest: string, unused: Unused): Promise<Deletion> {
  const { listing, children, markers } = unused;
  try {
    const referrers = await referrersOf(repository, digest, children, markers);
    const tags = listing.filter((tagged) => tagged.digest === digest).map(({ tag }) => tag);
    await removeWithTags(repository, digest, tags);
    if (await hasManifest(repository, digest)) {
      return { deleted: false, reason: "the registry still serves it after we asked to delete it" };
    }
    await removeReferrers(repository, referrers, listing);
    for (const child of children) await ifAllowed(remove(repository, child));
    return { deleted: true };
  } catch (error) {
    if (!isRejection(error)) throw error;
    return { deleted: false, reason: `the registry does not let us delete it: ${error.detail}` };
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
