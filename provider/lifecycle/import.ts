// An image that was pushed before its resource existed. It is kept only if its registry shows what it was built from.
import { declareImage } from "../declare";
import { parseReference } from "../registry";
import { targetOf, type ImageValues, type Spec } from "../spec";
import type { Target } from "../target";
import type { Session } from "./run";
import type { State } from "./state";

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
