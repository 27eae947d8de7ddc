import { hasCode, isRejection } from "./error";
import {
  checkNesting,
  createManifest,
  findManifest,
  isManifest,
  loadManifest,
  type Manifest,
  OCI_INDEX,
  PLAIN_TYPES,
  putManifest,
} from "./manifests";
import { mapParallel } from "./parallel";
import { proofManifest } from "./proof";
import type { Repository } from "./repository";
import { request } from "./request";
import { listTags } from "./tags";

/** The tags by which one resource holds an image, without their repository. */
export interface Claim {
  /** The tag that no other resource has. */
  marker: string;
  tags: string[];
  /** The proofs that go with the image. */
  proofs?: string[];
}

export interface Release {
  /** The image is gone, also if it was before. */
  deleted: boolean;
  /** Why it stays. */
  reason?: string;
  /** It stays because another tag uses it, which is how it should be and needs no warning. */
  shared?: boolean;
}

const WIDTH = 8;

/** Deletes an image that nobody else uses. Otherwise it only takes our marker away, so that the last user can. */
export async function release(repository: Repository, digest: string, claim: Claim): Promise<Release> {
  if (!(await findManifest(repository, digest))) return { deleted: true };
  const own = [claim.marker, ...claim.tags];
  try {
    let user = await findUser(repository, digest, own);
    if (user !== undefined) {
      const obstacle = await removeMarker(repository, digest, claim.marker);
      // Two resources that leave at once each see the other's marker. The later one to look again sees none.
      if (!(await findManifest(repository, user))) user = await findUser(repository, digest, own);
      if (user !== undefined) {
        const stays = obstacle ? `; the tag "${claim.marker}" stays too: ${obstacle}` : "";
        return { deleted: false, shared: !obstacle, reason: `the tag "${user}" still uses it${stays}` };
      }
    }
    const image = claim.proofs?.length ? await loadManifest(repository, digest) : undefined;
    await removeImage(repository, digest, own);
    if (await findManifest(repository, digest)) {
      return { deleted: false, reason: "the registry still serves it after we asked to delete it" };
    }
    for (const proof of claim.proofs ?? [])
      if (image) await removeIfAllowed(repository, proofManifest(image, proof).digest);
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

async function removeImage(repository: Repository, digest: string, own: string[]): Promise<void> {
  try {
    await remove(repository, digest);
  } catch (error) {
    // Google's registries delete only what has no tag.
    if (!hasCode(error, "GOOGLE_MANIFEST_DANGLING_TAG")) throw error;
    for (const tag of own) {
      if ((await findManifest(repository, tag))?.digest === digest) await remove(repository, tag);
    }
    await remove(repository, digest);
  }
}

/** Takes the marker off the image, and gives the obstacle if it cannot. One that is on another image by now stays. */
async function removeMarker(repository: Repository, digest: string, marker: string): Promise<string | undefined> {
  const decoy = decoyFor(digest, marker);
  const current = (await findManifest(repository, marker))?.digest;
  try {
    if (current === digest) {
      // Deleting a tag is optional in the distribution spec, and a registry without it may answer anything.
      if (await removeIfAllowed(repository, marker)) return undefined;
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

async function removeIfAllowed(repository: Repository, name: string): Promise<boolean> {
  try {
    return await remove(repository, name);
  } catch (error) {
    if (isRejection(error)) return false;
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

/** False if it was not there. */
async function remove(repository: Repository, name: string): Promise<boolean> {
  const deleting: Repository = { ...repository, actions: "pull,delete" };
  const { status } = await request(deleting, {
    method: "DELETE",
    path: `manifests/${name}`,
    expect: [200, 202, 204, 404],
  });
  return status !== 404;
}
