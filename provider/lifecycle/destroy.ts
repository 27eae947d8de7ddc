// Destroying an image leaves the registry alone, unless `deleteOnDestroy` is set.
import { digestFor, repositoryOf, tagsOf } from "../declare/image-names";
import { destinationFor } from "../declare/spec";
import { parseReference } from "../registry/reference";
import { abandonTags, isUsedByOthers } from "./ledger";
import { ownerTag, proofOf, reuseTag } from "./proof";
import type { Session } from "./session";
import type { State } from "./state";
import { giveTagsBack } from "./tags";

export async function destroy(id: string, state: State, session: Session): Promise<void> {
  const { run, registry, log } = session;
  const { spec, used, image } = state;
  run.ledger.users.delete(id);
  abandonTags(run.ledger, state);
  await giveTagsBack(session);
  if (!spec.options.deleteOnDestroy || image.adopted || !image.digest) return;

  const destination = destinationFor(spec, used);
  const referenceOf = (name: string): string => `${repositoryOf(name)}@${digestFor(name, destination, image)}`;
  for (const reference of new Set(destination.pushed.map(referenceOf))) {
    const names = tagsOf(destination).filter((name) => referenceOf(name) === reference);
    const tags = [...names.map((name) => parseReference(name).tag ?? "latest"), reuseTag(image, spec)];
    const isUsed = isUsedByOthers(run.ledger, id, parseReference(reference).digest!);
    const { deleted, reason, shared } = await registry().release(reference, {
      marker: ownerTag(id),
      tags,
      proofs: [proofOf(image, spec)],
      usedBy: isUsed ? "another resource of the stack" : undefined,
    });
    if (deleted) log.info(`deleted ${reference}`);
    else if (shared) log.info(`${reference} stays: ${reason}`);
    else log.warn(`${reference} was not deleted: ${reason}`);
  }
}
