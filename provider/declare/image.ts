// An image with no definition file: from its options to its Spec.
import { about } from "../target/conversions";
import { FIELDS, decodeTarget } from "../target/fields/fields";
import { linksOf } from "../target/links";
import type { Draft } from "../target/unknown";
import { BakeError } from "../text/error";
import { discreetly, type Given } from "../spec/given";
import { IMAGE, type ImageValues } from "../spec/options";
import type { Spec } from "../spec/spec";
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
  return discreetly(secrets, () => {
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
