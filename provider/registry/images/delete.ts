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
import { PROOF_TYPE, proofManifest } from "./marker";
import type { Repository } from "../client";

/** The tags by which one resource holds an image, without their repository. */
export interface OwnedTags {
  /** The tag that no other resource has. */
  ownerTag: string;
  tags: string[];
  /** The proofs that go with the image. */
  markers?: string[];
  /** Someone who uses the image, though perhaps under none of its tags. */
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

/** A manifest that has no use once its image is gone. */
interface Belonging {
  digest: string;
  tag?: string;
  isProof?: boolean;
}

const WIDTH = 8;

/** Deletes an image that nobody else uses. Otherwise it only takes our marker away, so that the last user can. */
export async function release(repository: Repository, digest: string, claim: OwnedTags): Promise<Deletion> {
  if (!(await findManifest(repository, digest))) return { deleted: true };
  const own = [claim.ownerTag, ...claim.tags];
  try {
    if (claim.usedBy) {
      await removeMarker(repository, digest, claim.ownerTag);
      return { deleted: false, shared: true, reason: `${claim.usedBy} still uses it` };
    }
    let user = await findUser(repository, digest, own);
    if (user !== undefined) {
      const obstacle = await removeMarker(repository, digest, claim.ownerTag);
      // Two resources that leave at once each see the other's marker. The later one to look again sees none.
      if (!(await findManifest(repository, user))) user = await findUser(repository, digest, own);
      if (user !== undefined) {
        const stays = obstacle ? `; the tag "${claim.ownerTag}" stays too: ${obstacle}` : "";
        return { deleted: false, shared: !obstacle, reason: `the tag "${user}" still uses it${stays}` };
      }
    }
    const belongings = await belongingsOf(repository, digest, claim.markers);
    await removeWithTags(repository, digest, own);
    if (await findManifest(repository, digest)) {
      return { deleted: false, reason: "the registry still serves it after we asked to delete it" };
    }
    await ifAllowed(removeBelongings(repository, belongings));
    return { deleted: true };
  } catch (error) {
    if (!isRejection(error)) throw error;
    return { deleted: false, reason: `the registry does not let us delete it: ${error.detail}` };
  }
}

/** A tag of someone else that needs the image. One of ours that has moved to an index is no longer ours. */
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

/** What refers to the image itself. The manifests of its platforms may be shared, so they stay, with their signatures. */
async function belongingsOf(repository: Repository, digest: string, proofs: string[] = []): Promise<Belonging[]> {
  const attachments = await findAttachments(repository, [digest], () => {});
  const subjects = new Set([digest, ...attachments.map(({ manifest }) => manifest.digest)]);
  const lists = await mapParallel([...subjects].map(fallbackTag), WIDTH, async (tag) => {
    const list = await ifAllowed(findManifest(repository, tag));
    return list?.mediaType === OCI_INDEX ? [{ digest: list.digest, tag }] : [];
  });
  const image = proofs.length > 0 && (await loadManifest(repository, digest));
  // A registry may keep what an index lists or a referrer names, so each comes before what it points at.
  return [
    ...lists.flat(),
    ...attachments
      .reverse()
      .map(({ manifest, tag }) => ({ digest: manifest.digest, tag, isProof: manifest.artifactType === PROOF_TYPE })),
    ...(image ? proofs.map((proof) => ({ digest: proofManifest(image, proof).digest, isProof: true })) : []),
  ];
}

async function removeBelongings(repository: Repository, belongings: Belonging[]): Promise<void> {
  for (const { digest, tag, isProof } of belongings) {
    const own = tag ? [tag] : [];
    // Two images may have the same SBOM, or the same empty list, and deleting a manifest takes all its tags along.
    if (isProof || !(await findUser(repository, digest, own))) await ifAllowed(removeWithTags(repository, digest, own));
  }
}

/** Takes the marker off the image, and gives the obstacle if it cannot. One that is on another image by now stays. */
async function removeMarker(repository: Repository, digest: string, marker: string): Promise<string | undefined> {
  const decoy = decoyFor(digest, marker);
  const current = (await findManifest(repository, marker))?.digest;
  try {
    if (current === digest) {
      // Deleting a tag is optional in the distribution spec, and a registry without it may answer anything.
      if (await ifAllowed(remove(repository, marker))) return undefined;
      // Deleting what is not there yet shows whether deleting is allowed, before anything is left behind.
      await remove(repository, decoy.digest);
      await putManifest({ ...repository, actions: "pull,push" }, marker, decoy);
    }
    if (current === digest || current === decoy.digest) await remove(repository, decoy.digest);
    return undefined;
  } catch (error) {
    if (isRejection(error)) return error.detail;
    throw error;
  }
}

/**
 * An empty index to move a tag to, since deleting a manifest takes its tags along. It is the same each time, so a
 * second try knows the one that an interrupted first left.
 */
function decoyFor(digest: string, marker: string): Manifest {
  const annotations = { "pulumi-bake.released": `${marker}@${digest}` };
  return createManifest(OCI_INDEX, { manifests: [], annotations });
}
