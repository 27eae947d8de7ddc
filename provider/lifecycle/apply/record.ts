// Notes what an image was built from and which tags it has: in the resource's history, and in a build marker.
import { isRejection, parseReference } from "../../registry";
import { destinationFor, hasSecretNames, repositoryOf } from "../../spec";
import { messageOf } from "../../text";
import { identityHash } from "../identity";
import { isIdentified } from "../inputs";
import { cached } from "../run";
import { entryFor, withImage } from "../state";
import type { Candidate, Update, UpdateProgress } from "./update";

/** Quay never collects an image that a marker refers to. GHCR counts each marker as a version, and has no immutable tags. */
const NO_MARKERS = ["quay.io", "ghcr.io"];

/** @param repositories Those that have the image now. */
export async function record(
  candidate: Candidate,
  repositories: string[],
  tags: string[],
  update: Update,
): Promise<void> {
  const { spec, hashes, session, progress } = update;
  const { image, isNew, storedIn, registry = session.registry() } = candidate;
  if (!image.digest || image.adopted || !repositories.length) return;
  const hash = isIdentified(image, hashes) && !image.outputDigests ? identityHash(image, spec) : undefined;
  progress.history = withImage(progress.history, {
    digest: image.digest,
    repositories: repositories.filter((each) => isNew || !storedIn.includes(each)),
    identities: hash ? [hash] : [],
    tags,
    isSecret: hasSecretNames(spec),
  });
  if (!hash) return;
  const lacking = repositories.filter((repository) =>
    needsMarker(repository, candidate, { hash, isNewTag: tags.length > 0 }, update),
  );
  await Promise.all(
    lacking.map(async (repository) => {
      const [reference, { markers }] = [`${repository}@${image.digest}`, session.run];
      const key = `${reference} ${hash}`;
      try {
        await cached(markers, key, () => registry.addMarker(reference, hash));
      } catch (error) {
        // A push needs no marker, so a registry that takes none must not fail it.
        if (isRejection(error)) return;
        markers.delete(key);
        session.log.warn(`the build marker was not stored: ${messageOf(error)}`);
      }
    }),
  );
}

/** A marker is read only for an immutable tag or an import, and a cleanup policy may count it as one more image. */
function needsMarker(
  repository: string,
  { image, isNew, storedIn }: Candidate,
  { hash, isNewTag }: { hash: string; isNewTag: boolean },
  { before, spec }: Update,
): boolean {
  const { buildMarker = !NO_MARKERS.includes(parseReference(repository).registry) } = spec.options;
  if (!buildMarker || destinationFor(spec).byDigest) return false;
  if (isNew || !storedIn.includes(repository)) return true;
  const entry = entryFor(before?.history, image.digest);
  // An update that failed may not have got as far. Another stack meets the same image under a new identity only at a new tag.
  return entry !== undefined && (!entry.wasDeployed || (isNewTag && !entry.identities.includes(hash)));
}

/** The first digest that a tag was seen at is the one that it goes back to. */
export function noteMove({ movedTags }: UpdateProgress, tag: string, previous: string | undefined): void {
  if (!movedTags.has(tag)) movedTags.set(tag, previous);
}

/** After one tag was refused, whatever follows the others must not get the image of a failed update. */
export async function restoreTags({ before, session, progress }: Update): Promise<void> {
  for (const [tag, previous] of progress.movedTags) {
    if (!previous) continue;
    const outcome = await session
      .registry()
      .copy(`${repositoryOf(tag)}@${previous}`, tag)
      .catch(messageOf);
    if (outcome !== "done") session.log.warn(`${tag} could not be pointed back at ${previous}: ${outcome}`);
    else if (!before || previous === before.image.digest) progress.movedTags.delete(tag);
  }
}
