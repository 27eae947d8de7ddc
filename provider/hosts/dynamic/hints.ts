// Gives each image the tags of the images that follow it, so that the provider can look up their old tags in parallel.
import { destinationFor, hasSecretNames, tagsOf, type Spec } from "../../spec";
import { hasUnknown } from "../../target";
import type { Hints } from "./inputs";

/** How many registry look-ups may run ahead of the engine. */
const NEXT_IMAGES = 8;

export function withHints(specs: Map<string, Spec>): Map<string, Spec & Hints> {
  const list = [...specs.values()];
  const tags = list.map(plainTagsOf);
  const length = Math.min(NEXT_IMAGES, list.length - 1);
  // The engine may begin with any image, so the list wraps around.
  const after = (index: number) => Array.from({ length }, (_, step) => tags[(index + step + 1) % list.length]!);
  return new Map(list.map((spec, index) => [spec.name, { ...spec, nextTags: after(index) }]));
}

function plainTagsOf(spec: Spec): string[] {
  const tags = tagsOf(destinationFor(spec));
  return hasSecretNames(spec) || hasUnknown(tags) ? [] : tags;
}
