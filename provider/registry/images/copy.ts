// Points a tag at an image, within its repository or by a copy to another.
import { copyAttachments, findAttachments } from "./attachments";
import { checkLogin } from "./check-login";
import { hasCode, ifBlocked, isRejection, isMissingPart, RegistryError, TagRefused } from "../error";
import {
  childrenOf,
  currentManifest,
  findManifest,
  isComplete,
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
    return findAttachments(source, [image.digest, ...(await childrenOf(repository, image))], skipped, MARKER_TYPE);
  };

  if ((await findManifest(to, tag).catch(ifBlocked))?.digest === digest && (await isComplete(to, digest))) {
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

/** Writes a tag. It reads the tag only after a rejection, since nearly every write succeeds. */
async function putTag(manifest: Manifest, { repository, tag, text }: TagToMove): Promise<void> {
  try {
    await putManifest(repository, tag, manifest);
  } catch (error) {
    if (!isRejection(error) || isMissingPart(error)) throw error;
    const current = await findManifest(repository, tag).catch(() => {
      throw error;
    });
    const held = current?.digest;
    if (held === manifest.digest) return;
    const isAboutTag = held !== undefined || !(error.status === 404 || hasCode(error, "MANIFEST_INVALID"));
    // Some registries answer 401 or 403 for a tag that they refuse, so the login is checked to tell the two apart.
    const mayBeLogin = held === undefined || hasCode(error, "REFUSED");
    if (!isAboutTag || (mayBeLogin && !(await checkLogin(repository)).ok)) throw error;
    const cause = error.details.reply ?? error.detail;
    const detail = held
      ? `the tag "${tag}" is at ${held} and cannot be moved to ${manifest.digest}: ${cause}. ` +
        "If the tag is immutable, give the new image another tag, such as {fingerprint}"
      : `the login may push, but the tag "${tag}" cannot be added to ${manifest.digest}: ${cause}. ` +
        "Check the registry's rules for tags, and its limit on the tags of one image";
    throw new TagRefused(text, held, detail, error.details);
  }
}
