// Finds and copies an image's attachments: the signatures, attestations and SBOMs among its OCI referrers and cosign
// tags.
import { copyCosignTag, cosignTags } from "./cosign-tags";
import { ifBlocked, RegistryError } from "../error";
import {
  addToFallbackTag,
  checkNesting,
  currentManifest,
  findManifest,
  listedByRegistry,
  listedByTag,
  storeManifest,
  transfer,
  type Manifest,
} from "../oci";
import { mapParallel } from "../parallel";
import type { Repository } from "../client";
import type { Descriptor } from "../shapes";

export interface Attachment {
  manifest: Manifest;
  /** The digest of what it refers to. */
  subject: string;
  /** Set for an attachment under a cosign tag. Any other is an OCI referrer. */
  tag?: string;
}

/** Called with a permanent error of one attachment. The work then goes on with the others. */
export type Skipped = (error: RegistryError) => void;

const WIDTH = 4;

/**
 * Everything that refers to these manifests, recursively, each after its subject. The manifests themselves are left
 * out, although BuildKit's attestations among them have a subject too.
 */
export async function findAttachments(
  repository: Repository,
  digests: string[],
  skipped: Skipped,
  unwantedType?: string,
): Promise<Attachment[]> {
  const isWanted = ({ artifactType }: Descriptor | Manifest) => !artifactType || artifactType !== unwantedType;
  const asked = new Set(digests);
  let hasApi = true;

  async function referrersOf(subject: string): Promise<Attachment[]> {
    const byRegistry = hasApi ? await listedByRegistry(repository, subject, skipped) : undefined;
    if (!byRegistry) hasApi = false;
    const entries = byRegistry ?? (await listedByTag(repository, subject));
    const wanted = new Set(
      entries.filter((entry) => isWanted(entry) && !asked.has(entry.digest)).map(({ digest }) => digest),
    );
    const manifests = await mapParallel([...wanted], WIDTH, (digest) =>
      orSkip(skipped, () => currentManifest(repository, digest)),
    );
    // A fallback tag can list any manifest, so each one's subject is checked.
    return manifests.flatMap((manifest) =>
      manifest?.subject === subject && isWanted(manifest) ? [{ manifest, subject }] : [],
    );
  }

  async function underTag(subject: string, tag: string): Promise<Attachment[]> {
    const manifest = await currentManifest(repository, tag);
    return manifest ? [{ manifest, subject, tag }] : [];
  }

  const found: Attachment[] = [];
  for (let subjects = [...asked], depth = 0; subjects.length > 0; depth++) {
    checkNesting(repository, depth);
    const lookUps = subjects.flatMap((subject) => [
      () => referrersOf(subject),
      ...cosignTags(subject).map((tag) => () => underTag(subject, tag)),
    ]);
    const results = await mapParallel(lookUps, 2 * WIDTH, (lookUp) => orSkip(skipped, lookUp));
    const level = results.flatMap((some) => some ?? []);
    found.push(...level);
    subjects = [...new Set(level.map(({ manifest }) => manifest.digest))].filter((digest) => !asked.has(digest));
    subjects.forEach((digest) => asked.add(digest));
  }
  return found;
}

/** Adds attachments to a repository that has their image. It removes none. */
export async function copyAttachments(
  from: Repository,
  to: Repository,
  attachments: Attachment[],
  skipped: Skipped,
): Promise<void> {
  const copyOne = ({ manifest, tag }: Attachment) =>
    orSkip(skipped, async () => {
      if (!tag && (await findManifest(to, manifest.digest).catch(ifBlocked))) return manifest;
      const put = () => storeManifest(to, manifest);
      if (await (tag ? copyCosignTag(from, to, tag, manifest) : transfer(from, to, manifest, put))) return manifest;
      throw new RegistryError(from.name, `a part of ${manifest.digest} is gone`);
    });

  async function copyReferrers(subject: string, referrers: Attachment[]): Promise<void> {
    const listed = await listedByRegistry(to, subject);
    const missing = referrers.filter(({ manifest }) => !listed?.some(({ digest }) => digest === manifest.digest));
    const copied = (await mapParallel(missing, WIDTH, copyOne)).filter((manifest) => manifest !== undefined);
    if (!listed) await addToFallbackTag(to, subject, copied);
  }

  // Some registries take a referrer only after its subject.
  for (const subject of new Set(attachments.map(({ subject }) => subject))) {
    const own = attachments.filter((attachment) => attachment.subject === subject);
    const referrers = own.filter(({ tag }) => !tag);
    if (referrers.length > 0) await orSkip(skipped, () => copyReferrers(subject, referrers));
    const tagged = own.filter(({ tag }) => tag);
    await mapParallel(tagged, WIDTH, copyOne);
  }
}

/** Skips a permanent error. A transient one fails the update, so that the next update tries again. */
async function orSkip<T>(skipped: Skipped, work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof RegistryError) || error.transient) throw error;
    skipped(error);
    return undefined;
  }
}
