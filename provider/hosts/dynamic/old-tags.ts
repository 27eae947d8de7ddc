// Looks up the tags that an image had. The engine waits for each answer before it names the next image, so once one
// image has a new tag, its siblings are taken to have the same one, and their old tags are looked up side by side.
import { tagsOf } from "../../declare/image-names";
import { destinationFor, type Spec } from "../../declare/spec";
import type { Run, Session } from "../../lifecycle";
import type { Inspection, Registry } from "../../registry";
import { mapParallel } from "../../registry/parallel";

interface Siblings {
  /** The new tags of each, until they have been used for a guess. */
  tags: string[][];
  /** By old tags. */
  lookups: Map<string, Promise<Inspection | undefined>>;
}

const WIDTH = 8;

function siblingsOf({ group }: Spec, run: Run): Siblings {
  const none = (): Siblings => ({ tags: [], lookups: new Map() });
  return group ? run.once(`siblings ${group.id}`, none) : none();
}

export function noteSiblings(spec: Spec, tags: string[][], run: Run): void {
  siblingsOf(spec, run).tags = tags;
}

/** The image that all the old tags of this Spec point at, if there is one. */
export async function imageAt(old: string[], spec: Spec, session: Session): Promise<Inspection | undefined> {
  const [registry, siblings] = [session.registry(), siblingsOf(spec, session.run)];
  function shared(tags: string[]): Promise<Inspection | undefined> {
    if (!siblings.lookups.has(tags.join())) siblings.lookups.set(tags.join(), lookUp(tags, registry));
    return siblings.lookups.get(tags.join())!;
  }
  // A guess was made with a sibling's client, which may lack this image's `registry.insecure`.
  const own = siblings.lookups.get(old.join())?.catch(() => lookUp(old, registry)) ?? shared(old);

  const renamed = renamesOf(old, tagsOf(destinationFor(spec)));
  const asBefore = (tag: string): string => tag.replace(VERSION, (now) => renamed.get(now) ?? now);
  const alike = (renamed.size > 0 ? siblings.tags.splice(0) : []).filter((tags) =>
    tags.some((tag) => asBefore(tag) !== tag),
  );
  // The first fault ends the guessing.
  mapParallel(alike, WIDTH, (tags) => shared(tags.map(asBefore))).catch(() => undefined);
  return own;
}

const VERSION = /:[^/:]*$/;

/** From the end of each new tag, such as `:v2`, to the end that it had. */
function renamesOf(old: string[], now: string[]): Map<string, string> {
  const pairs = now.map((tag, index) => [VERSION.exec(tag)?.[0], VERSION.exec(old[index] ?? "")?.[0]]);
  return new Map(
    pairs.flatMap(([is, was]) => (is && was && is !== was && old.length === now.length ? [[is, was]] : [])),
  );
}

async function lookUp([first, ...others]: string[], registry: Registry): Promise<Inspection | undefined> {
  const [found, ...digests] = await Promise.all([registry.inspect(first!), ...others.map(registry.digestOf)]);
  return digests.every((digest) => digest === found?.digest) ? found : undefined;
}
