// Gives an image that is in a registry its tags.
import { RegistryError, TagRefused, isRejection, type Registry } from "../../registry";
import { destinationFor, repositoriesOf, repositoryOf, tagsOf } from "../../spec";
import { BakeError } from "../../text";
import { identityHash, obstacleToReuse, reuseTag, reuses } from "../identity";
import { isIdentified, withFingerprint } from "../inputs";
import type { Session } from "../run";
import type { ImageState } from "../state";
import { noteMove, record, restoreTags } from "./record";
import { adviceOnSecrets, imageAtImmutableTag } from "./reuse";
import type { Candidate, Update } from "./update";

/**
 * Gives the image that has the tags afterwards: the candidate, or the one that an immutable tag holds. Undefined if the
 * next candidate is to be tried.
 */
export async function place(candidate: Candidate, update: Update): Promise<Candidate | undefined> {
  try {
    return await pointTagsAt(candidate, update).catch(async (error: unknown) => {
      const held =
        error instanceof TagRefused &&
        error.held &&
        (await imageAtImmutableTag(error.tag, error.held, candidate, update, update.progress.history));
      if (!held) throw error;
      return pointTagsAt(held, update);
    });
  } catch (error) {
    if (fallsBack(error, candidate, update)) return undefined;
    if (isRejection(error)) await restoreTags(update);
    throw error instanceof TagRefused && error.held
      ? new BakeError([error.message, ...adviceOnSecrets(update)].join("\n"))
      : error;
  }
}

function fallsBack(error: unknown, { image, isNew, fallsBackOn }: Candidate, { session, progress }: Update): boolean {
  if (!(error instanceof TagRefused)) return error instanceof RegistryError && fallsBackOn === "registry error";
  if (error.held) return fallsBackOn === "immutable tag";
  if (isNew) return false;
  // ECR lets an image have 1,000 tags, and a service that seldom changes gets one for each commit.
  progress.fullImages.add(image.digest);
  session.log.info(`the registry gives ${image.digest} no further tag, so the image is built anew: ${error.message}`);
  return true;
}

async function pointTagsAt(candidate: Candidate, update: Update): Promise<Candidate | undefined> {
  const { before, spec, session, progress } = update;
  const { image, storedIn, tagged = [], registry = session.registry() } = candidate;
  const destination = destinationFor(spec, withFingerprint(candidate.used, image));
  const repositories = repositoriesOf(destination.pushed);
  progress.candidate = candidate;
  const present = repositories.filter((each) => storedIn.includes(each));
  await record(candidate, present, tagged === true ? [] : tagged, update);
  if (tagged === true) return candidate;

  session.log.status("tagging");
  const point = (tag: string): Promise<boolean> => pointTag(tag, candidate, repositories, registry, session);
  // No tag moves until the image has arrived everywhere. The reuse tag is ours, so it can carry the image there.
  const carrier = repositories.length > 1 && reuseTagFor(image, update);
  for (const repository of carrier ? repositories.filter((each) => !storedIn.includes(each)) : [])
    if (!(await point(`${repository}:${carrier}`).catch(unlessRefused))) return undefined;

  for (const { tag, held } of await inSafeOrder(
    tagsOf(destination).filter((tag) => !tagged.includes(tag)),
    candidate,
    registry,
  )) {
    const repository = repositoryOf(tag);
    // Each write of a tag is a push event, which restarts whatever follows that tag.
    if (held === image.digest && storedIn.includes(repository)) continue;
    // A marker refers to its image, so it can follow only now into a repository that lacked it.
    async function noteTag(): Promise<void> {
      if (image.digest !== before?.image.digest) noteMove(progress, tag, held);
      await record(candidate, [repository], [tag], update);
    }
    const isThere = await point(tag).catch(async (error: unknown) => {
      // The request may have arrived, and only its answer been lost.
      if (!isRejection(error)) await noteTag();
      throw error;
    });
    if (!isThere) return undefined;
    await noteTag();
  }
  return candidate;
}

function unlessRefused(error: unknown): true {
  if (error instanceof TagRefused) return true;
  throw error;
}

/**
 * The tags with the digests that they are at. Those that exist come first: if one is immutable and decides the image, no
 * new one may be at another by then.
 */
async function inSafeOrder(
  tags: string[],
  { isNew }: Candidate,
  registry: Registry,
): Promise<{ tag: string; held?: string }[]> {
  if (tags.length < 2 && isNew) return tags.map((tag) => ({ tag }));
  // Where a registry will not say, the write has the last word.
  const unlessHidden = (error: unknown): undefined =>
    (error instanceof RegistryError && error.transient ? Promise.reject(error) : undefined) as undefined;
  const seen = await Promise.all(
    tags.map(async (tag) => ({ tag, held: await registry.digestOf(tag).catch(unlessHidden) })),
  );
  return [...seen.filter(({ held }) => held), ...seen.filter(({ held }) => !held)];
}

/** Copies from whichever repository has the image. False if none has. */
export async function pointTag(
  tag: string,
  { image, storedIn }: Pick<Candidate, "image" | "storedIn">,
  current: string[],
  registry: Registry,
  { log }: Session,
): Promise<boolean> {
  const own = repositoryOf(tag);
  for (const source of new Set(storedIn.includes(own) ? [own, ...storedIn] : [...storedIn, ...current])) {
    try {
      if ((await registry.copy(`${source}@${image.digest}`, tag)) === "done") return true;
    } catch (error) {
      // A repository that the image is leaving may be gone, or want a login that the program no longer has.
      if (!(error instanceof RegistryError && error.concerns(source) && !current.includes(source))) throw error;
      log.warn(`cannot copy the image from its old place: ${error.message}`);
    }
  }
  return false;
}

/** Undefined if the image is not offered for reuse. */
export function reuseTagFor(image: ImageState, { spec, hashes }: Update): string | undefined {
  return reuses(spec) && !obstacleToReuse(spec) && isIdentified(image, hashes)
    ? reuseTag(identityHash(image, spec))
    : undefined;
}
