// An image that was pushed before its resource existed. It is kept only with proof of what it was built from.
import { declareImage } from "../declare/image";
import { repositoriesOf } from "../spec/image-names";
import type { ImageValues } from "../spec/options";
import { destinationFor, targetOf, type Spec } from "../spec/spec";
import { parseReference } from "../registry/reference";
import type { Target } from "../target/target";
import { hasUnknown } from "../target/unknown";
import { recipeFor } from "./inputs/build-inputs";
import { provenImageAt } from "./apply/reuse";
import { CONTENT, type SourceHashes } from "./identity/fingerprint";
import type { Session } from "./run/session";
import type { Image, State } from "./state/state";
import { obstacleToReuse } from "./identity/identity";

/** All that a name in a registry says of an image, as a Spec and as the options of an Image. */
export function specToImport(name: string, reference: string): { spec: Spec; options: ImageValues } {
  const { name: repository, tag, digest } = parseReference(reference);
  const options =
    digest && !tag
      ? { output: [`type=image,name=${repository},push=true,push-by-digest=true`] }
      : { tags: [`${repository}:${tag ?? "latest"}`], push: true };
  return { spec: declareImage(name, { values: options, secrets: [] }), options };
}

/** Undefined if the registry has no such image. */
export async function importImage(spec: Spec, reference: string, { registry }: Session): Promise<State | undefined> {
  const found = await registry().inspect(reference);
  if (!found) return undefined;
  const image = { ...found, fingerprint: "", adopted: true, imported: true };
  return { spec, hashes: { entries: {} }, used: targetOf(spec) as Target, image, drift: {}, history: {} };
}

/** The imported image as a build of the Spec would describe it, if its registry has proof that it is one. */
export async function provenImport(
  { state: before, spec, hashes }: { state: State; spec: Spec; hashes: SourceHashes },
  session: Session,
): Promise<Image | undefined> {
  const content = Object.values(spec.targets).map((target) => CONTENT.map(({ name }) => target[name]));
  if (obstacleToReuse(spec) || hasUnknown([content, spec.options.triggers, spec.registries])) return undefined;
  const [holder] = repositoriesOf(destinationFor(before.spec, before.used).pushed);
  const { identity } = await recipeFor({ before, spec, hashes, session });
  const image = { ...identity, digest: before.image.digest, platformDigests: before.image.platformDigests };
  const step = { spec, hashes, session, trail: { movedTags: [] } };
  return (
    await provenImageAt(holder!, image.digest, { image, used: before.used, holders: [], summary: ["imported"] }, step)
  )?.image;
}
