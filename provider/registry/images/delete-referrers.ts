// Finds and deletes what has no use once an image is gone: its signatures, its markers and their fallback tags.
import type { Repository } from "../client";
import { ifBlocked } from "../error";
import {
  OCI_INDEX,
  fallbackTag,
  findManifest,
  ifAllowed,
  loadManifest,
  removeWithTags,
  type TaggedManifest,
} from "../oci";
import { mapParallel } from "../parallel";
import { findAttachments } from "./attachments";
import { markerManifest } from "./marker";

interface Referrer {
  digest: string;
  /** Its cosign tag or fallback tag. */
  tag?: string;
}

const WIDTH = 8;

/** The tags outside `own` that point at a manifest, and the tags of every index that contains it. */
export function tagsThatNeed(listing: TaggedManifest[], manifest: string, own: string[]): string[] {
  return listing
    .filter(({ tag, digest, children }) => (digest === manifest ? !own.includes(tag) : children.includes(manifest)))
    .map(({ tag }) => tag);
}

/** The referrers of an image and of these manifests under it, in the order to delete them in. */
export async function referrersOf(
  repository: Repository,
  digest: string,
  children: string[],
  markers: string[],
): Promise<Referrer[]> {
  const attachments = await findAttachments(repository, [digest, ...children], () => {});
  const subjects = new Set([digest, ...children, ...attachments.map(({ manifest }) => manifest.digest)]);
  const lists = await mapParallel([...subjects].map(fallbackTag), WIDTH, async (tag) => {
    const list = await ifAllowed(findManifest(repository, tag));
    return list?.mediaType === OCI_INDEX ? [{ digest: list.digest, tag }] : [];
  });
  const image = markers.length > 0 && (await loadManifest(repository, digest).catch(ifBlocked));
  // A registry may refuse to delete what an index lists or a referrer names, so each manifest comes before its target.
  return [
    ...lists.flat(),
    ...attachments.reverse().map(({ manifest, tag }) => ({ digest: manifest.digest, tag })),
    ...(image ? markers.map((marker) => ({ digest: markerManifest(image, marker).digest })) : []),
  ];
}

/** Two images may have the same SBOM, or the same empty list, so a referrer that another tag needs stays. */
export async function removeReferrers(
  repository: Repository,
  referrers: Referrer[],
  listing: TaggedManifest[],
): Promise<void> {
  let remaining = listing;
  for (const { digest, tag } of referrers) {
    const own = tag ? [tag] : [];
    if (tagsThatNeed(remaining, digest, own).length > 0) continue;
    await ifAllowed(removeWithTags(repository, digest, own));
    if (tag) remaining = remaining.filter((tagged) => tagged.digest !== digest);
  }
}
