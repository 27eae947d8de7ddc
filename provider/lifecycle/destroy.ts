// Destroying an image leaves the registry alone, unless `deleteOnDestroy` is set.
import { parseReference } from "../registry";
import { destinationFor, digestFor, repositoryOf, tagsOf } from "../spec";
import { BakeError, messageOf } from "../text";
import { giveTagsBack } from "./apply";
import { ownerTag, reuseTag } from "./identity";
import { abandonTags, doubtAboutDeleting, failedSuccessorOf, isUsedByOthers, type Session } from "./run";
import { entryFor, type State } from "./state";

export async function destroy(id: string, state: State, session: Session): Promise<void> {
  const { run, registry, log } = session;
  const { spec, used, image, history } = state;
  const successor = failedSuccessorOf(run.ledger, state);
  if (successor)
    throw new BakeError(
      `"${spec.name}" stays until the next update, since "${successor.name}" failed and it may still be in use`,
    );
  run.ledger.users.delete(id);
  abandonTags(run.ledger, state);
  await giveTagsBack(session);
  if (!spec.options.deleteOnDestroy || image.adopted || !image.digest) return;

  const destination = destinationFor(spec, used);
  const referenceOf = (name: string): string => `${repositoryOf(name)}@${digestFor(name, destination, image)}`;
  const references = [...new Set(destination.pushed.map(referenceOf))];
  // An image that has kept its digest has had several identities.
  const { identities = [], caches = [] } = entryFor(history, image.digest) ?? {};
  // A registry that is down fails the delete here, while nothing has changed.
  await Promise.all(references.map((reference) => registry().digestOf(reference)));
  for (const reference of references) {
    const names = tagsOf(destination).filter((name) => referenceOf(name) === reference);
    const own = {
      ownerTag: ownerTag(id),
      tags: [...names.map((name) => parseReference(name).tag ?? "latest"), ...identities.map(reuseTag)],
      markers: identities,
      usedBy: isUsedByOthers(run.ledger, id, parseReference(reference).digest!)
        ? "another resource of the stack"
        : undefined,
    };
    const doubt = !own.usedBy && doubtAboutDeleting(run.ledger);
    if (doubt) {
      log.warn(`${reference} was not deleted: ${doubt}. Delete it once nothing runs it.`);
      continue;
    }
    try {
      const { deleted, reason, shared } = await registry().deleteImage(reference, own);
      if (deleted) log.info(`deleted ${reference}`);
      else if (shared) log.info(`${reference} stays: ${reason}`);
      else log.warn(`${reference} was not deleted: ${reason}`);
    } catch (error) {
      // After a failure the resource stays in the state as it was. It must not stay there without its image.
      const isWhole =
        reference === references[0] &&
        (await registry()
          .digestOf(reference)
          .catch(() => undefined));
      if (isWhole) throw error;
      log.warn(`${reference} may not have been deleted: ${messageOf(error)}`);
    }
  }
  for (const cache of new Set([...caches, ...(history.cacheRef ? [history.cacheRef] : [])]))
    await deleteCache(cache, id, session);
}

/** A cache holds the files of build stages, and nothing runs it. */
async function deleteCache(name: string, id: string, { registry, log }: Session): Promise<void> {
  try {
    const digest = await registry().digestOf(name);
    const own = { ownerTag: ownerTag(id), tags: [parseReference(name).tag!], markers: [] };
    if (digest) await registry().deleteImage(`${repositoryOf(name)}@${digest}`, own);
  } catch (error) {
    log.warn(`the cache ${name} may not have been deleted: ${messageOf(error)}`);
  }
}
