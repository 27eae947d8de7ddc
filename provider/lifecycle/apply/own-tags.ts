// The tags that pulumi-bake keeps for itself, and those that the images of a stack hand to each other.
import { canonicalTag, isRejection } from "../../registry";
import { destinationFor, digestFor, repositoriesOf, repositoryOf } from "../../spec";
import { messageOf } from "../../text";
import { ownerTag } from "../identity";
import { withFingerprint } from "../inputs";
import { abandonedTagsOf, operate, type Session } from "../run";
import { withImage, type Drift } from "../state";
import { pointTag, reuseTagFor } from "./tags";
import type { Candidate, Update } from "./update";

/** Writes the owner tag and the reuse tag, where the options ask for them. Returns the drift that is left. */
export async function addOwnTags(candidate: Candidate, update: Update): Promise<Drift> {
  const { id, spec, session, progress } = update;
  const { image, isNew, registry = session.registry() } = candidate;
  const destination = destinationFor(spec, withFingerprint(candidate.used, image));
  const repositories = repositoriesOf(destination.pushed);
  async function add(tag: string): Promise<void> {
    for (const repository of repositories) {
      const name = `${repository}:${tag}`;
      const digest = digestFor(
        destination.pushed.find((each) => repositoryOf(each) === repository)!,
        destination,
        image,
      );
      if (!isNew && (await registry.digestOf(name).catch(() => undefined)) === digest) continue;
      await pointTag(name, { image: { ...image, digest }, storedIn: repositories }, repositories, registry, session);
    }
  }

  if (spec.options.deleteOnDestroy && !image.adopted && repositories.length) {
    if (image.digest)
      progress.history = withImage(progress.history, {
        digest: image.digest,
        tags: [`${repositories[0]}:${ownerTag(id)}`],
      });
    // Where tags are immutable the owner tag stays on the first image, and no later update could ever pass.
    await add(ownerTag(id)).catch((error: unknown) => {
      if (!isRejection(error)) throw error;
      session.log.warn(
        `the image is not marked as in use, so only its tags keep another stack from deleting it: ${error.message}`,
      );
    });
  }
  const tag = reuseTagFor(image, update);
  try {
    if (tag) await add(tag);
    return {};
  } catch (error) {
    session.log.warn(`other stacks cannot reuse this image: ${messageOf(error)}`);
    // A refusal would only be repeated.
    return isRejection(error) ? {} : { lostReuseTag: true };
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
