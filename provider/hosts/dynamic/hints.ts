// What a program tells the provider of the other images of a definition.
import { tagsOf } from "../../declare/image-names";
import { touchesSecret } from "../../declare/properties";
import { destinationFor, type Spec } from "../../declare/spec";
import { hasUnknown } from "../../target/unknown";
import type { Hints } from "./inputs";
import { startOutlining } from "./outlines/start";

/** So many look-ups run ahead of the engine. */
const NEXT_IMAGES = 8;

/** By target name. An update gets no outlines: a resource may write files in it, so each image is scanned in its turn. */
export function hintsFor(
  specs: Spec[],
  { isPreview, monitor }: { isPreview: boolean; monitor: object },
): Map<string, Hints> {
  const outlines = isPreview ? startOutlining(specs, monitor) : undefined;
  const tags = specs.map(plainTagsOf);
  // The engine may begin with any image, so the last ones lead on to the first.
  const after = (index: number): string[][] => [...tags.slice(index + 1), ...tags.slice(0, index)];
  return new Map(
    specs.map(({ name }, index) => [name, { outlines, nextTags: JSON.stringify(after(index).slice(0, NEXT_IMAGES)) }]),
  );
}

function plainTagsOf(spec: Spec): string[] {
  const tags = tagsOf(destinationFor(spec));
  return touchesSecret(spec, ["tags"]) || touchesSecret(spec, ["output"]) || hasUnknown(tags) ? [] : tags;
}
