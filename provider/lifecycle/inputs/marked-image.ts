// Finds out whether an image in a registry was built from the inputs that an update has.
import { acceptable, historyEntryOf, identityHash, reuseTag } from "../identity";
import type { ImageState } from "../state";
import type { Goal } from "./build-inputs";
import { checkedSources } from "./scan";

/**
 * The image `repository@wanted.digest`, if the state, a build marker or a reuse tag shows that it has the wanted identity.
 * @param receipts Those of the state.
 */
export async function markedImage(
  repository: string,
  wanted: ImageState,
  { spec, hashes, session }: Goal,
  receipts: string[] = [],
): Promise<ImageState | undefined> {
  const [registry, reference] = [session.registry(), `${repository}@${wanted.digest}`];
  if (!wanted.fingerprint || hashes.ignored) return undefined;
  // The wanted image may have readable files only, while one of the files as they are now would do as well.
  const modes = wanted.modes ?? checkedSources(session)?.modes();
  for (const image of acceptable({ ...wanted, modes })) {
    const isMarked =
      receipts.includes(historyEntryOf(image, spec)) ||
      (await registry.hasMarker(reference, identityHash(image, spec))) ||
      (await registry.digestOf(`${repository}:${reuseTag(image, spec)}`)) === image.digest;
    const found = isMarked && (await registry.inspect(reference));
    if (found) return { ...image, ...found };
  }
  return undefined;
}
