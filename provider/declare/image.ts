// An image with no definition file: from its options to its Spec.
import { FIELDS, about, decodeTarget, linksOf, type Draft } from "../target";
import { BakeError } from "../text";
import { IMAGE, withSecretsMasked, type Given, type ImageValues, type Spec } from "../spec";
import { specOf } from "./to-spec";
import { validate } from "./validate";

export function declareImage(name: string, { values, redacted, secrets }: Given<ImageValues>): Spec {
  const subject = `Image "${name}"`;
  function targetIn(from: ImageValues): Record<string, Draft> {
    const attributes = Object.fromEntries(FIELDS.map(({ name, input }) => [name, from[input]]));
    const target = about(subject, undefined, () => decodeTarget(attributes));
    const [link] = linksOf(target);
    if (link === undefined) return { [name]: target };
    throw new BakeError(
      `${subject}: there is no "target:${link}" without a Bake file; use docker-image:// with another image's ref`,
    );
  }
  return withSecretsMasked(secrets, () => {
    validate(subject, IMAGE, values);
    return specOf(name, {
      values: { ...values, only: undefined },
      redacted: redacted && { ...redacted, only: undefined },
      secrets,
      resolved: { target: targetIn(values), selected: [name] },
      redactedTargets: redacted && targetIn(redacted),
      only: new Map(values.only && [[name, values.only]]),
      isTyped: () => true,
    });
  });
}
