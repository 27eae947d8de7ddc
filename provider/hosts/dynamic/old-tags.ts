// Looks up the tags that an image had. The engine waits for each answer before it names the next image, so when one
// image has a new tag, the next few are taken to have the same one, and their old tags are looked up side by side.
import { destinationFor, tagsOf, type Spec } from "../../spec";
import type { Session } from "../../lifecycle";
import type { Inspection, Registry } from "../../registry";

type Lookup = Promise<Inspection | undefined>;

const VERSION = /:[^/:]*$/;

/**
 * The image that all the old tags of this Spec point at, if there is one.
 * @param next The new tags of the images that are likely to be named next.
 */
export function imageAt(old: string[], spec: Spec, next: string[][], { run, key, registry }: Session): Lookup {
  const lookups = run.once(`old tags ${spec.group?.id ?? key}`, () => new Map<string, Lookup>());
  function start(tags: string[]): Lookup {
    if (!lookups.has(tags.join())) lookups.set(tags.join(), lookUp(tags, registry()));
    return lookups.get(tags.join())!;
  }
  // A guess was made with a sibling's client, which may lack this image's `registry.insecure`.
  const own = lookups.get(old.join())?.catch(() => lookUp(old, registry())) ?? start(old);

  const now = tagsOf(destinationFor(spec));
  const renamed = renamesOf(old, now);
  // No image is guessed at twice, or once it has been named.
  const isFirst = (tags: string[]): boolean => run.isFirst(`new tags ${tags}`);
  isFirst(now);
  for (const tags of next) {
    const guess = tags.map((tag) => tag.replace(VERSION, (now) => renamed.get(now) ?? now));
    if (guess.join() !== tags.join() && isFirst(tags)) start(guess).catch(() => undefined);
  }
  return own;
}

/** From the end of each new tag, such as `:v2`, to the end that the tag in its place had. */
function renamesOf(old: string[], now: string[]): Map<string | undefined, string | undefined> {
  const versionOf = (tag: string): string | undefined => VERSION.exec(tag)?.[0];
  return new Map(old.length === now.length ? now.map((tag, index) => [versionOf(tag), versionOf(old[index]!)]) : []);
}

async function lookUp([first, ...others]: string[], registry: Registry): Lookup {
  const [found, ...digests] = await Promise.all([registry.inspect(first!), ...others.map(registry.digestOf)]);
  return digests.every((digest) => digest === found?.digest) ? found : undefined;
}
