// Finds out whether an image in a registry has the identity that an update wants.
import { acceptable, identityHashes, reuseTag } from "../identity";
import { entryFor, isInFormat2History, type History, type ImageState } from "../state";
import { isIdentified, plannedSources, type Goal } from "./build-inputs";
import { emptySecretsOf } from "./secrets";

/**
 * The image `repository@wanted.digest`, if it has the wanted identity.
 * @param evidence The resource's own history. With `inRegistry`, a build marker or a reuse tag counts too, whoever wrote it.
 */
export async function markedImage(
  repository: string,
  wanted: ImageState,
  goal: Goal,
  { history = {}, inRegistry }: { history?: History; inRegistry: boolean },
): Promise<ImageState | undefined> {
  const { spec, hashes, session } = goal;
  if (!isIdentified(wanted, hashes)) return undefined;
  const [registry, reference] = [session.registry(), `${repository}@${wanted.digest}`];
  const own = entryFor(history, wanted.digest)?.identities ?? [];
  const isMarked = async (hash: string): Promise<boolean> =>
    (await registry.hasMarker(reference, hash)) ||
    (await registry.digestOf(`${repository}:${reuseTag(hash)}`)) === wanted.digest;

  async function matches(image: ImageState): Promise<boolean> {
    if (isInFormat2History(history, image, spec)) return true;
    for (const hash of identityHashes(image, spec))
      if (own.includes(hash) || (inRegistry && (await isMarked(hash)))) return true;
    return false;
  }

  // The wanted image may be better than a build would be now, and then one like such a build will do as well.
  const sources = await plannedSources(goal);
  const modes = wanted.modes ?? sources.modes();
  const emptySecrets = wanted.emptySecrets ?? emptySecretsOf(spec, sources, session.run.environment);
  for (const image of acceptable({ ...wanted, modes, emptySecrets })) {
    const found =
      (await matches(image)) && (await registry.isComplete(reference)) && (await registry.inspect(reference));
    if (found) return { ...image, ...found };
  }
  return undefined;
}
