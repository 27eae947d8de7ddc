// Points a tag at an image, within its repository or by a copy to another.
import { copyAttachments, findAttachments } from "./attachments";
import { checkLogin } from "./check-login";
import { hasCode, ifBlocked, isRejection, isMissingPart, RegistryError, TagRefused } from "../error";
import {
  PLAIN_TYPES,
  checkNesting,
  currentManifest,
  findManifest,
  isManifest,
  loadManifest,
  retryPolicyForLag,
  putManifest,
  storeManifest,
  transfer,
  type Manifest,
} from "../oci";
import { MARKER_TYPE } from "./marker";
import type { Repository } from "../client";
import { retrying } from "../retry";

/** A tag to move. */
export interface TagToMove {
  repository: Repository;
  tag: string;
  /** The tag with its repository, as the caller spelled it. */
  text: string;
}

/** Points a tag at an image of its own repository, with one request if all is well. False if a part is gone. */
export async function retag(manifest: Manifest, destination: TagToMove): Promise<boolean> {
  const { repository } = destination;
  const put = () => putTag(manifest, destination);
  try {
    await (repository.justPushed ? retrying(retryPolicyForLag(repository), put, isMissingPart) : put());
    return true;
  } catch (error) {
    if (error instanceof TagRefused || !(isMissingPart(error) || hasCode(error, "MANIFEST_INVALID"))) throw error;
  }
  // The error may mean a lost part, or a race with another push. Checking each part tells them apart.
  return transfer(repository, repository, manifest, put);
}

/**
 * Points a tag at an image of another repository. False if the image, or a part of it, is gone. Its signatures arrive
 * before the tag moves, so that whoever follows the tag finds it signed.
 */
export async function copy(
  from: Repository,
  digest: string,
  destination: TagToMove,
  warn: (message: string) => void,
): Promise<boolean> {
  const { repository: to, tag } = destination;
  const skipped = ({ message }: RegistryError): void =>
    warn(`if ${from.name}@${digest} has signatures or attestations, ${to.name} may lack some of them: ${message}`);
  const find = async (repository: Repository, image: Manifest) => {
    // A 404 for a signature is normal, and must not be retried as replica lag.
    const source = { ...from, justPushed: undefined };
    return findAttachments(source, await manifestsIn(repository, image), skipped, MARKER_TYPE);
  };

  if ((await findManifest(to, tag).catch(ifBlocked))?.digest === digest) {
    try {
      const image = await loadManifest(to, digest);
      if (image) await copyAttachments(from, to, await find(to, image), skipped);
    } catch (error) {
      // The tag is already right, and the source may have been deleted since, so its errors are only warnings.
      if (!(error instanceof RegistryError) || (error.transient && error.subject === to.name)) throw error;
      skipped(error);
    }
    return true;
  }

  const image = await currentManifest(from, digest);
  if (!image) return false;
  return transfer(from, to, image, async () => {
    const attachments = await find(from, image);
    if (attachments.length > 0) {
      await storeManifest(to, image);
      await copyAttachments(from, to, attachments, skipped);
    }
    await putTag(image, destination);
  });
}

/** The digests of an image and of every manifest under it. */
async function manifestsIn(repository: Repository, root: Manifest): Promise<string[]> {
  const digests = new Set([root.digest]);
  const visit = async (index: Manifest | undefined, depth: number): Promise<void> => {
    checkNesting(repository, depth);
    for (const { digest, mediaType } of index?.manifests?.filter(isManifest) ?? []) {
      if (digests.has(digest)) continue;
      digests.add(digest);
      if (!PLAIN_TYPES.includes(mediaType ?? "")) await visit(await loadManifest(repository, digest), depth + 1);
    }
  };
  await visit(root, 0);
  return [...digests];
}

/** Writes a tag. It reads the tag only after a rejection, since nearly every write succeeds. */
async function putTag(manifest: Manifest, { repository, tag, text }: TagToMove): Promise<void> {
  try {
    await putManifest(repository, tag, manifest);
  } catch (error) {
    if (!isRejection(error) || isMissingPart(error)) throw error;
    const held = (await findManifest(repository, tag).catch(() => undefined))?.digest;
    if (held === manifest.digest) return;
    // Some registries answer 401 or 403 for an immutable tag, so the login is checked to tell the two apart.
    if (!held || (hasCode(error, "REFUSED") && !(await checkLogin(repository)).ok)) throw error;
    const detail =
      `the tag "${tag}" is at ${held} and cannot be moved to ${manifest.digest}: ${error.detail}. ` +
      "If the tag is immutable, give the new image another tag, such as {fingerprint}";
    throw new TagRefused(text, held, detail, error.details);
  }
}
