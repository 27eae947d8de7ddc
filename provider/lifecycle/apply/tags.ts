// Gives an image that is in a registry its tags.
import { RegistryError, TagRefused, canonicalTag, isRejection, type Registry } from "../../registry";
import { destinationFor, digestFor, repositoriesOf, repositoryOf, tagsOf, touchesSecret } from "../../spec";
import { messageOf } from "../../text";
import { identityHash, obstacleToReuse, ownerTag, reuseTag, reuses, withHistoryEntry } from "../identity";
import { withFingerprint } from "../inputs";
import { abandonedTagsOf, cached, operate, type Session } from "../run";
import type { ImageState, State } from "../state";
import { markedImageAt } from "./reuse";
import type { Candidate, Update } from "./update";

/** Gives the image that has the tags afterwards: the candidate, or the one that an immutable tag holds. Undefined if it is gone. */
export async function place(candidate: Candidate, update: Update): Promise<Candidate | undefined> {
  try {
    return await pointTagsAt(candidate, update);
  } catch (error) {
    const held =
      error instanceof TagRefused && error.held && (await markedImageAt(error.tag, error.held, candidate, update));
    if (held) return pointTagsAt(held, update);
    const obstacle = error instanceof TagRefused ? "immutable tag" : "fault";
    if (error instanceof RegistryError && candidate.fallsBackOn === obstacle) return undefined;
    throw error;
  }
}

async function pointTagsAt(candidate: Candidate, update: Update): Promise<Candidate | undefined> {
  const { before, spec, session, partial } = update;
  const { image, tagged = [], registry = session.registry() } = candidate;
  const destination = destinationFor(spec, withFingerprint(candidate.used, image.fingerprint, spec));
  const repositories = repositoriesOf(destination.pushed);
  partial.candidate = candidate;
  await mark(
    image,
    repositories.filter((each) => candidate.storedIn.includes(each)),
    registry,
    update,
  );
  if (tagged === true) return candidate;

  session.log.status("tagging");
  const point = (tag: string): Promise<boolean> => pointTag(tag, candidate, repositories, registry, session);
  // No tag moves until the image has arrived everywhere. The reuse tag is ours, so it can carry the image there.
  if (isReusable(update) && image.fingerprint && repositories.length > 1) {
    for (const repository of repositories.filter((each) => !candidate.storedIn.includes(each)))
      if (!(await point(`${repository}:${reuseTag(image, spec)}`).catch(unlessRefused))) return undefined;
  }
  const tags = tagsOf(destination).filter((tag) => !tagged.includes(tag));
  for (const tag of await inSafeOrder(tags, registry)) {
    const remember = (): unknown => image.digest === before?.image.digest || partial.movedTags.push(tag);
    try {
      if (!(await point(tag))) return undefined;
      remember();
    } catch (error) {
      // The request may have arrived, and only its answer been lost.
      if (isRejection(error)) throw error;
      remember();
      await mark(image, [repositoryOf(tag)], registry, update);
      throw error;
    }
    // A proof refers to its image, so it can follow only now into a repository that lacked it.
    await mark(image, [repositoryOf(tag)], registry, update);
  }
  return candidate;
}

function unlessRefused(error: unknown): true {
  if (error instanceof TagRefused) return true;
  throw error;
}

/** Tags that exist come first. If one is immutable and decides the image, no new one may be at another by then. */
async function inSafeOrder(tags: string[], registry: Registry): Promise<string[]> {
  if (tags.length < 2) return tags;
  // Where a registry will not say, the write has the last word.
  const unlessHidden = (error: unknown): undefined =>
    (error instanceof RegistryError && error.transient ? Promise.reject(error) : undefined) as undefined;
  const held = await Promise.all(tags.map((tag) => registry.digestOf(tag).catch(unlessHidden)));
  return [...tags.filter((_, index) => held[index]), ...tags.filter((_, index) => !held[index])];
}

/** Copies from whichever repository has the image. False if none has. */
async function pointTag(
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

/** Notes what went into the image, in the state and in each repository that lacks the note. */
export async function mark(
  image: ImageState,
  repositories: string[],
  registry: Registry,
  update: Update,
): Promise<void> {
  const { before, spec, hashes, session, partial } = update;
  if (!image.fingerprint || !image.digest || !repositories.length || hashes.ignored || image.outputDigests) return;
  partial.proofs = withHistoryEntry(partial.proofs, image, spec);
  // Whoever can read the registry could try guesses at a secret trigger against the hash.
  if (touchesSecret(spec, ["triggers"])) return;
  const proof = identityHash(image, spec);
  const isKnown = before?.image.digest === image.digest && identityHash(before.image, before.spec) === proof;
  const known = isKnown ? repositoriesOf(destinationFor(before.spec, before.used).pushed) : [];
  const lacking = repositories.filter((each) => !known.includes(each)).map((each) => `${each}@${image.digest}`);
  // A push needs no proof, so a registry that takes none must not fail it.
  await Promise.allSettled(
    lacking.map((each) => cached(session.run.markers, `${each} ${proof}`, () => registry.addMarker(each, proof))),
  );
}

function isReusable({ spec, hashes }: Update): boolean {
  return reuses(spec) && !hashes.ignored && !obstacleToReuse(spec);
}

export async function addOwnTags(
  { spec, used, image }: State,
  { registry: given }: Candidate,
  update: Update,
): Promise<void> {
  const { id, session } = update;
  const destination = destinationFor(spec, used);
  const registry = given ?? session.registry();
  const repositories = repositoriesOf(destination.pushed);
  async function add(tag: string): Promise<void> {
    for (const repository of repositories) {
      const digest = digestFor(
        destination.pushed.find((name) => repositoryOf(name) === repository)!,
        destination,
        image,
      );
      await pointTag(
        `${repository}:${tag}`,
        { image: { ...image, digest }, storedIn: repositories },
        repositories,
        registry,
        session,
      );
    }
  }
  if (spec.options.deleteOnDestroy && !image.adopted) {
    // Where tags are immutable the marker stays on the first image, and no later update could ever pass.
    await add(ownerTag(id)).catch((error: unknown) => {
      if (!isRejection(error)) throw error;
      session.log.warn(
        `the image is not marked as in use, so only its tags keep another stack from deleting it: ${error.message}`,
      );
    });
  }
  if (image.fingerprint && isReusable(update)) {
    await add(reuseTag(image, spec)).catch((error: unknown) =>
      session.log.warn(`other stacks cannot reuse this image: ${messageOf(error)}`),
    );
  }
}

/** After a rename is reverted, say, an unchanged image has a tag that the other one has moved. */
export async function giveTagsBack({ run, key, log }: Session): Promise<void> {
  for (const { state, isDone } of run.ledger.abandoned.size ? run.ledger.users.values() : []) {
    for (const tag of isDone ? abandonedTagsOf(run.ledger, state) : []) {
      const destination = destinationFor(state.spec, state.used);
      const repositories = repositoriesOf(destination.pushed);
      const image = { ...state.image, digest: digestFor(tag, destination, state.image) };
      await operate({ run, key, log }, [state.spec], async (session) => {
        const registry = session.registry();
        if ((await registry.digestOf(tag).catch(() => undefined)) === image.digest) return;
        await pointTag(tag, { image, storedIn: repositories }, repositories, registry, session);
      });
      run.ledger.abandoned.delete(canonicalTag(tag));
    }
  }
}
