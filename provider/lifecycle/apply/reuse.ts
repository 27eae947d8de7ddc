// The candidates that are already in a registry, and spare a build.
import { destinationFor, repositoriesOf, repositoryOf, tagsOf } from "../../spec";
import { reuses } from "../identity";
import {
  checkedSources,
  markedImage,
  mountedSecrets,
  realBuildOf,
  refusalToBuild,
  withFingerprintTag,
  type ExistingImage,
  type Goal,
} from "../inputs";
import { Failure } from "../run";
import type { History } from "../state";
import type { Candidate } from "./update";

/** `pullFirst`: the image at the service's `image`. */
export async function pulled({ before, spec, session }: Goal): Promise<Candidate | undefined> {
  const used = realBuildOf(spec, session).targets[spec.name]!;
  const destination = destinationFor(spec, used);
  const name = tagsOf(destination).find((tag) => tag === destination.pushed[spec.pullTag ?? 0]);
  const found = name && (await session.registry().inspect(name, { mayNotExist: true }));
  if (!found) return undefined;
  const image = { ...found, fingerprint: "", adopted: true, builtPlatform: before?.image.builtPlatform };
  const summary: Candidate["summary"] = [`reused ${name}`, "as pullFirst asks"];
  return { image, used, storedIn: [repositoryOf(name)], tagged: [name], summary };
}

/** A rollback, or an image under a reuse tag. */
export function existing({ image, repository, isRollback }: ExistingImage, goal: Omit<Goal, "hashes">): Candidate {
  const { spec, session } = goal;
  const used = realBuildOf(spec, session).targets[spec.name]!;
  const isOwn = repositoriesOf(destinationFor(spec, used).pushed).includes(repository);
  return {
    image: withFingerprintTag(image, goal),
    used,
    storedIn: [repository],
    summary: isRollback ? ["rolled back", `to ${image.digest}`] : ["reused", isOwn ? undefined : `from ${repository}`],
  };
}

export async function refuseToBuild(goal: Goal): Promise<void> {
  const refusal = await refusalToBuild(goal);
  if (refusal) throw new Failure(refusal, { path: ["requireReuse"] });
}

/** The image that an immutable tag holds, if it has the identity of the candidate. */
export async function imageAtImmutableTag(
  tag: string,
  digest: string,
  candidate: Candidate,
  goal: Goal,
  history: History | undefined,
): Promise<Candidate | undefined> {
  const repository = repositoryOf(tag);
  const evidence = { history, inRegistry: !needsOwnSecrets(goal) };
  const image = await markedImage(repository, { ...candidate.image, digest }, goal, evidence);
  const summary: Candidate["summary"] = [
    `took the image at ${tag}`,
    "as that tag is immutable and holds a build of the same sources",
  ];
  return image && { image, used: candidate.used, storedIn: [repository], tagged: [tag], summary };
}

/** Another resource's image may hold what a step made of that resource's secrets, so only `reuse` takes one. */
function needsOwnSecrets({ spec, session }: Goal): boolean {
  const sources = checkedSources(session);
  return (
    !reuses(spec) && Object.keys(spec.targets).some((name) => !sources || mountedSecrets(name, spec, sources)?.length)
  );
}

/** What to add to the error for an immutable tag. */
export function adviceOnSecrets(goal: Goal): string[] {
  return needsOwnSecrets(goal)
    ? [
        "The build mounts a secret. To take an image of the same sources that was built with other secrets, set `reuse`.",
      ]
    : [];
}
