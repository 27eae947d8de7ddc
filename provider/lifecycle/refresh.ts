// Is the image still where the state says?
import { resolve } from "node:path";
import { destinationFor, digestFor, repositoriesOf, repositoryOf, tagsOf } from "../spec";
import { messageOf } from "../text";
import { obstacleToReuse, reuseTag, reuses } from "./identity";
import { list } from "./plan";
import type { Session } from "./run";
import { entryFor, type Drift, type State } from "./state";

/** What has drifted, or undefined if the image is gone. It needs no checkout. */
export async function refresh(
  { spec, used, image, drift, history }: State,
  { run, registry, log }: Session,
): Promise<Drift | undefined> {
  const destination = destinationFor(spec, used);
  const { pushed, byDigest, exports } = destination;
  const lostExport = run.exists(spec.directory)
    ? exports.some(({ dest }) => dest && !run.exists(resolve(spec.directory, dest))) || undefined
    : drift.lostExport;
  if (lostExport) log.info(`the local export of "${spec.name}" is missing; the next update builds it`);
  // A create that failed in mid-push has no image to look for.
  if (!image.digest) return { ...drift, lostExport };

  const tags = tagsOf(destination);
  const holds = async (name: string, digest: string): Promise<boolean> => (await registry().digestOf(name)) === digest;
  try {
    const intact = await Promise.all(tags.map((tag) => holds(tag, digestFor(tag, destination, image))));
    if (pushed.length && !intact.includes(true)) {
      const pinned = repositoriesOf(pushed).map((repository) => `${repository}@${image.digest}`);
      const held = await Promise.all(pinned.map((reference) => holds(reference, image.digest)));
      if (byDigest && !image.outputDigests ? held.includes(false) : !held.includes(true)) {
        log.info(`${pinned[held.indexOf(false)]} is gone; the next update builds it`);
        return undefined;
      }
    }
    const lost = tags.filter((_, index) => !intact[index]);
    if (lost.length) log.info(`${list(lost)} was moved or deleted; the next update points it back`);
    const lostTags = lost.length ? lost.map((tag) => pushed.indexOf(tag)) : undefined;

    // A cleanup of untagged manifests leaves the index, and its tag, without the manifests that it lists.
    const present = byDigest ? pushed : tags.filter((_, index) => intact[index]);
    const references = new Set(
      (present.length ? present : pushed).map((name) => `${repositoryOf(name)}@${digestFor(name, destination, image)}`),
    );
    const isBroken = async (reference: string): Promise<boolean> =>
      !(await registry().isComplete(reference)) &&
      (present.length > 0 || (await registry().digestOf(reference)) !== undefined);
    const lostManifest = (await Promise.all([...references].map(isBroken))).includes(true) || undefined;
    if (lostManifest) log.info(`a part of "${spec.name}" is gone from its registry; the next update builds it`);

    // The tag may point at another stack's build of the same sources, which does as well.
    const hash = reuses(spec) && !obstacleToReuse(spec) && entryFor(history, image.digest)?.identities.at(-1);
    const reuseTags = hash ? repositoriesOf(pushed).map((repository) => `${repository}:${reuseTag(hash)}`) : [];
    const lostReuseTag =
      (await Promise.all(reuseTags.map((tag) => registry().digestOf(tag)))).includes(undefined) || undefined;
    if (lostReuseTag) log.info(`the reuse tag of "${spec.name}" is missing; the next update writes it`);
    return { ...drift, lostExport, lostTags, lostManifest, lostReuseTag };
  } catch (error) {
    log.warn(
      `cannot tell whether "${spec.name}" is still in its registry, so it stays in the state: ${messageOf(error)}`,
    );
    return { ...drift, lostExport };
  }
}
