// Where the builder pushes the tags itself, a failure may have moved some of them, or have come from one that is immutable.
import { BuildError } from "../../builder";
import { repositoryOf } from "../../spec";
import { BakeError } from "../../text";
import { imageOf, type BuildInputs } from "../inputs";
import { noteMove, record, restoreTags } from "./record";
import { adviceOnSecrets, imageAtImmutableTag } from "./reuse";
import type { Candidate, Update } from "./update";

/**
 * Notes what the push did. Gives the image that an immutable tag holds, if that will do.
 * @param previous The tags that the builder was to push, each with the digest that it was at.
 */
export async function afterFailedPush(
  error: unknown,
  previous: Map<string, string | undefined>,
  inputs: BuildInputs,
  update: Update,
): Promise<Candidate | undefined> {
  const { before, spec, session, progress } = update;
  if (!(error instanceof BuildError && error.push && previous.size)) return undefined;
  const { digests, isTagRefused } = error.push;
  const [digest = ""] = digests;
  const registry = session.registry();
  // A tag that cannot be read may have been moved to this build.
  const tags = await Promise.all(
    [...previous.keys()].map(async (tag) => ({ tag, held: await registry.digestOf(tag).catch(() => digest) })),
  );
  const image = imageOf({ digest, platformDigests: {} }, inputs, update);
  const candidate: Candidate = {
    image,
    used: inputs.build.targets[spec.name]!,
    storedIn: [],
    isNew: true,
    summary: ["built"],
  };
  progress.candidate = { ...candidate, image: { ...image, digest: "", stale: "its last push did not finish" } };
  for (const { tag, held } of tags) {
    if (held === undefined || held === before?.image.digest) continue;
    noteMove(progress, tag, previous.get(tag));
    if (digests.includes(held))
      await record({ ...candidate, image: { ...image, digest: held } }, [repositoryOf(tag)], [tag], update);
  }
  if (!isTagRefused) return undefined;

  const others = tags.filter(({ held }) => held && held !== digest);
  for (const { tag, held } of others) {
    const marked = await imageAtImmutableTag(tag, held!, candidate, update, progress.history);
    if (marked) return marked;
  }
  await restoreTags(update);
  const advice = others.map(
    ({ tag, held }) => `${tag} stays at ${held}. If the tag is immutable, give the new image another.`,
  );
  throw new BakeError([error.message, ...advice, ...adviceOnSecrets(update)].join("\n"));
}
