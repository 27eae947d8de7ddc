// Is the image still where the state says?
import { resolve } from "node:path";
import { destinationFor, digestFor, repositoriesOf, tagsOf } from "../spec";
import { messageOf } from "../text";
import { list } from "./plan";
import type { Session } from "./run";
import type { Drift, State } from "./state";

/** What has drifted, or undefined if the image is gone. It needs no checkout. */
export async function refresh(
  { spec, used, image, drift }: State,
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
      const references = repositoriesOf(pushed).map((repository) => `${repository}@${image.digest}`);
      const held = await Promise.all(references.map((reference) => holds(reference, image.digest)));
      if (byDigest && !image.outputDigests ? held.includes(false) : !held.includes(true)) {
        log.info(`${references[held.indexOf(false)]} is gone; the next update builds it`);
        return undefined;
      }
    }
    const lost = tags.filter((_, index) => !intact[index]);
    if (lost.length) log.info(`${list(lost)} was moved or deleted; the next update points it back`);
    return { ...drift, lostExport, lostTags: lost.length ? lost.map((tag) => pushed.indexOf(tag)) : undefined };
  } catch (error) {
    log.warn(
      `cannot tell whether "${spec.name}" is still in its registry, so it stays in the state: ${messageOf(error)}`,
    );
    return { ...drift, lostExport };
  }
}
