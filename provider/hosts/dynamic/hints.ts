// What a program tells the provider of all the images of a definition.
import { tagsOf } from "../../declare/image-names";
import { touchesSecret } from "../../declare/properties";
import { destinationFor, type Spec } from "../../declare/spec";
import { hasUnknown } from "../../target/unknown";
import type { Hints } from "./inputs";
import { startOutlining } from "./outlines/start";

/** By target name. An update gets no outlines: a resource may write files in it, so each image is scanned in its turn. */
export function hintsFor(specs: Spec[], { isPreview }: { isPreview: boolean }): Map<string, Hints> {
  const outlines = isPreview ? startOutlining(specs) : undefined;
  const siblings = specs
    .filter((spec) => !touchesSecret(spec, ["tags"]) && !touchesSecret(spec, ["output"]))
    .map((spec) => tagsOf(destinationFor(spec)))
    .filter((tags) => tags.length > 0 && !hasUnknown(tags));
  return new Map(specs.map(({ name }, index) => [name, index === 0 ? { outlines, siblings } : { outlines }]));
}
