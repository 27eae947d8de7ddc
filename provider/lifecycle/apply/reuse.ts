// Images that are already in a registry, and spare us a build.
import { destinationFor, repositoriesOf, repositoryOf, tagsOf } from "../../spec";
import { messageOf } from "../../text";
import { acceptable, obstacleToReuse, reuseTag, reuses } from "../identity";
import { markedImage, realBuildOf, type BuildInputs } from "../inputs";
import { Failure } from "../run";
import type { Candidate, Update } from "./update";

type Search = Omit<Update, "partial" | "id">;

/** `pullFirst`: the image at the service's `image`. */
export async function* pulled({ before, spec, session }: Search): AsyncGenerator<Candidate> {
  const used = realBuildOf(spec, session.run).targets[spec.name]!;
  const destination = destinationFor(spec, used);
  const name = tagsOf(destination).find((tag) => tag === destination.pushed[spec.pullTag ?? 0]);
  const found = name && (await session.registry().inspect(name));
  if (!found) return;
  const image = { ...found, fingerprint: "", adopted: true, builtPlatform: before?.image.builtPlatform };
  yield {
    image,
    used,
    storedIn: [repositoryOf(name)],
    tagged: [name],
    summary: [`reused ${name}`, "as pullFirst asks"],
  };
}

/** The images under the reuse tag, in the image's own repositories and in those of `reuseFrom`. */
export async function* reusable(
  { build, platforms, identity }: BuildInputs,
  search: Search,
): AsyncGenerator<Candidate> {
  const { spec, hashes, plan, session } = search;
  // After a trigger has changed only a promotion may take an image: the one that was built with the new trigger.
  if (
    !reuses(spec) ||
    obstacleToReuse(spec) ||
    hashes.ignored ||
    (plan.fresh && !spec.options.requireReuse && !spec.options.reuseFrom?.length)
  )
    return;
  const used = build.targets[spec.name]!;
  const wanted = new Set([...platforms, ...(identity.builtPlatform ? [identity.builtPlatform] : [])]);
  const own = repositoriesOf(destinationFor(spec, used).pushed);
  const isExcluded = (repository: string): boolean =>
    plan.fresh && !spec.options.requireReuse && own.includes(repository);
  for (const repository of placesToReuseFrom(search).filter((each) => !isExcluded(each))) {
    for (const each of acceptable(identity)) {
      const found = await session
        .registry()
        .inspect(`${repository}:${reuseTag(each, spec)}`)
        .catch((error: unknown) => session.log.warn(`cannot look for an image to reuse: ${messageOf(error)}`));
      const offered = Object.keys(found?.platformDigests ?? {});
      // A registry that hides configs does not tell the platform of a plain manifest. The tag stands for it too.
      if (
        !found ||
        (offered.length && (offered.length !== wanted.size || !offered.every((platform) => wanted.has(platform))))
      )
        continue;
      const summary: Candidate["summary"] = ["reused", own.includes(repository) ? undefined : `from ${repository}`];
      yield { image: { ...each, ...found }, used, storedIn: [repository], summary };
    }
  }
}

/** What was tested comes before what an earlier run left in the image's own repositories. */
function placesToReuseFrom({ spec, session }: Search): string[] {
  const { pushed } = destinationFor(spec, realBuildOf(spec, session.run).targets[spec.name]);
  return repositoriesOf([...(spec.options.reuseFrom ?? []), ...pushed]);
}

export function refuseToBuild({ identity }: BuildInputs, search: Search): void {
  const { spec } = search;
  if (!spec.options.requireReuse || !destinationFor(spec).pushed.length) return;
  const platform = identity.builtPlatform ? ` for ${identity.builtPlatform}` : "";
  throw new Failure(
    `target "${spec.name}": requireReuse is set, and no image of these sources${platform} was found in ` +
      `${placesToReuseFrom(search).join(", ")}. Deploy them first with a stack that has \`reuse\` and the same triggers.`,
    { path: ["requireReuse"] },
  );
}

/** The image that an immutable tag holds, if there is proof that it stands for the same build as the candidate. */
export async function markedImageAt(
  tag: string,
  digest: string,
  candidate: Candidate,
  update: Omit<Update, "id" | "plan">,
): Promise<Candidate | undefined> {
  const repository = repositoryOf(tag);
  const image = await markedImage(repository, { ...candidate.image, digest }, update, update.partial.proofs);
  const summary: Candidate["summary"] = [
    `took the image at ${tag}`,
    "as that tag is immutable and holds a build of the same sources",
  ];
  return image && { image, used: candidate.used, storedIn: [repository], tagged: [tag], summary };
}
