// Where the builder pushes the tags itself, a failure may have moved some of them, or have come from one that is immutable.
import { BuildError } from "../../builder";
import { destinationFor, repositoryOf, tagsOf } from "../../spec";
import { BakeError } from "../../text";
import { imageOf, sourcesUnchanged, type BuildInputs } from "../inputs";
import { markedImageAt } from "./reuse";
import { mark } from "./tags";
import type { Candidate, Update } from "./update";

/** Notes what the push did. Gives the image that an immutable tag holds, if that will do. */
export async function afterFailedPush(
  error: unknown,
  inputs: BuildInputs,
  update: Update,
): Promise<Candidate | undefined> {
  const { before, spec, session, partial } = update;
  if (!(error instanceof BuildError && error.push)) return undefined;
  const { digests, isTagRefused } = error.push;
  const [digest = ""] = digests;
  const used = inputs.build.targets[spec.name]!;
  const registry = session.registry();
  const tags = await Promise.all(
    // A tag that cannot be read may have been moved to this build.
    tagsOf(destinationFor(spec, used)).map(async (tag) => ({
      tag,
      held: await registry.digestOf(tag).catch(() => digest),
    })),
  );
  const moved = tags.filter(({ held }) => held !== undefined && held !== before?.image.digest);
  partial.movedTags.push(...moved.map(({ tag }) => tag));

  const image = imageOf({ digest, platformDigests: {} }, await sourcesUnchanged(inputs, update), inputs, update);
  const candidate: Candidate = { image, used, storedIn: [], summary: ["built"] };
  partial.candidate = { ...candidate, image: { ...image, digest: "", stale: "its last push did not finish" } };
  for (const { tag, held = "" } of moved)
    if (digests.includes(held)) await mark({ ...image, digest: held }, [repositoryOf(tag)], registry, update);
  if (!isTagRefused) return undefined;

  const others = tags.filter(({ held }) => held && held !== digest);
  for (const { tag, held } of others) {
    const proven = await markedImageAt(tag, held!, candidate, update);
    if (proven) return proven;
  }
  const advice = others.map(
    ({ tag, held }) => `${tag} stays at ${held}. If the tag is immutable, give the new image another.`,
  );
  throw new BakeError([error.message, ...advice].join("\n"));
}
