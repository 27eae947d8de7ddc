// Destroying an Image leaves the registry alone, unless `deleteOnDestroy` is set.
import { parseReference } from "../registry/reference";
import type { Context } from "./context";
import { destinationOf, repositoriesOf } from "../target/destination";
import { targetOf } from "./inputs";
import { ownerTag, reuseTag } from "./registry-tags";
import type { State } from "./state";

/** The digest of each resource made in this run. The new resource of a rename may lack the option, and so its tag. */
const claims = new Map<string, string>();

export function claim(id: string, digest: string): void {
  claims.set(id, digest);
}

export async function remove(id: string, state: State, { registry, log }: Context): Promise<void> {
  if (!state.deleteOnDestroy || state.adopted) return;
  const { pushed, byDigest } = destinationOf(targetOf(state), state);
  const isClaimed = [...claims].some(([other, digest]) => other !== id && digest === state.digest);
  for (const repository of repositoriesOf(pushed)) {
    const names = byDigest ? [] : pushed.map(parseReference).filter(({ name }) => name === repository);
    const tags = [...names.map(({ tag }) => tag ?? "latest"), reuseTag(state.fingerprint, state.builtPlatform, state)];
    const image = `${repository}@${state.digest}`;
    // With none of its tags called our own, the image stays and only our mark on it goes.
    const { deleted, reason, shared } = await registry().release(image, {
      marker: ownerTag(id),
      tags: isClaimed ? [] : tags,
    });
    if (deleted) log.info(`deleted ${image}`);
    else if (shared) log.info(`${image} stays: ${reason}`);
    else log.warn(`${image} was not deleted: ${reason}`);
  }
}
