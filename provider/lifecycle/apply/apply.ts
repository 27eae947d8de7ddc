// Carries out a plan: finds the cheapest image that will do, gives it its tags, and returns the new state.
import { destinationFor, type Spec } from "../../spec";
import { BakeError } from "../../text";
import { fingerprintFor, type SourceHashes } from "../identity";
import { existingImages, realBuildOf, withFingerprint } from "../inputs";
import { newSecrets, observe, plan } from "../plan";
import { Failure, abandonTags, textOf, type Session } from "../run";
import { entryFor, withImage, type History, type State } from "../state";
import { build } from "./build";
import { kept } from "./kept";
import { addOwnTags, giveTagsBack } from "./own-tags";
import { existing, pulled, refuseToBuild } from "./reuse";
import { historyFor, withSecretEpoch, withoutSpoiledEpoch } from "./salts";
import { place } from "./tags";
import type { Candidate, Update, UpdateProgress } from "./update";

export interface ApplyRequest {
  id: string;
  state?: State;
  spec: Spec;
  hashes: SourceHashes;
  /** Runs only if no existing image will do. */
  beforeBuild?(): Promise<void>;
}

/** Creates or updates. A `Failure` with a `state` must be stored, or a tag that was moved would be forgotten. */
export async function apply(
  { id, state: before, spec, hashes, beforeBuild }: ApplyRequest,
  session: Session,
): Promise<State> {
  const started = performance.now();
  const { ledger, scans } = session.run;
  const observed = before ? (await observe({ id, state: before, spec, hashes }, session)).observed : { hashes };
  const planned = plan(before, spec, observed);
  const goal = { before, spec, hashes, session };
  const progress: UpdateProgress = { history: historyFor(goal, planned), movedTags: new Map(), fullImages: new Set() };
  const update: Update = { ...goal, id, plan: planned, progress };
  if (!before && destinationFor(spec).pushed.length) ledger.created.push(spec);
  try {
    for await (const candidate of candidates(update, beforeBuild)) {
      const placed = !progress.fullImages.has(candidate.image.digest) && (await place(candidate, update));
      if (!placed) continue;
      const state = await finish(placed, update);
      const [verb, detail] = placed.summary;
      session.log.info(
        `${verb} in ${((performance.now() - started) / 1000).toFixed(1)} s${detail ? `, ${detail}` : ""}`,
      );
      return state;
    }
    throw new BakeError(`target "${spec.name}": the builder pushed the image, but the registry does not have it`);
  } catch (error) {
    ledger.failed.push(spec);
    throw new Failure(textOf(error), { state: stateAfterFailure(update) });
  } finally {
    scans.delete(session.key);
  }
}

/** The images that would do, the cheapest first. Each is asked for only if the one before could not be tagged. */
async function* candidates(update: Update, beforeBuild: ApplyRequest["beforeBuild"]): AsyncGenerator<Candidate> {
  const { before, spec, plan, session, progress } = update;
  const keeps = before && plan.action !== "rebuild";
  const atItsTag =
    spec.options.pullFirst && !plan.fresh && (!keeps || plan.action === "retag") && (await pulled(update));
  if (atItsTag) yield atItsTag;
  if (keeps) {
    yield kept(before, update);
    if (!progress.fullImages.size) session.log.info("the old image is gone or out of reach, so it is built again");
  }
  if (spec.isSkipped) yield skipped(update);
  for await (const found of existingImages(update, plan.fresh)) yield existing(found, update);
  await refuseToBuild(update);
  await beforeBuild?.();
  yield* build(update);
}

function skipped({ spec, hashes, session }: Update): Candidate {
  const image = { digest: "", platformDigests: {}, fingerprint: fingerprintFor(spec, hashes), skipped: true };
  const used = realBuildOf(spec, session).targets[spec.name]!;
  return { image, used, storedIn: [], tagged: true, summary: ["skipped", "as only promoted images need it"] };
}

async function finish(placed: Candidate, update: Update): Promise<State> {
  const { id, before, session, progress } = update;
  const { ledger } = session.run;
  ledger.users.set(id, { state: stateWith(placed, progress.history, update), isDone: false });
  const drift = await addOwnTags(placed, update);
  const { digest } = placed.image;
  const history = entryFor(progress.history, digest)
    ? withImage(progress.history, { digest, wasDeployed: true })
    : progress.history;
  const state = { ...stateWith(placed, withSecretEpoch(history, progress.secretEpoch), update), drift };
  if (before) abandonTags(ledger, before, state);
  ledger.users.set(id, { state, isDone: true });
  await giveTagsBack(session);
  return state;
}

function stateWith(
  { image, used }: Candidate,
  history: History,
  { before, spec, hashes: { entries, steps } }: Update,
): State {
  // Entries of format 1 that stay in the state must go on being compared by its rules.
  const hasOldEntries = image.wholeSources && image.wholeSources === before?.image.wholeSources;
  return {
    spec,
    hashes: { entries, steps },
    used: withFingerprint(used, image),
    image,
    drift: {},
    history: { ...history, format1Paths: hasOldEntries ? history.format1Paths : undefined },
  };
}

/** An update stays at its old image, so that a revert is a retag. Undefined if there is nothing to remember. */
function stateAfterFailure(update: Update): State | undefined {
  const { before, spec, progress } = update;
  const movedTags = [...new Set([...(before?.drift.movedTags ?? []), ...progress.movedTags.keys()])];
  const drift = { ...before?.drift, movedTags: movedTags.length ? movedTags : undefined };
  if (!before) {
    const { candidate, history } = progress;
    return candidate && movedTags.length ? { ...stateWith(candidate, history, update), drift } : undefined;
  }

  const history = {
    ...withoutSpoiledEpoch(before.history, progress.secretEpoch),
    pushedImages: progress.history.pushedImages,
  };
  const exposed = newSecrets(before.spec, spec);
  const isSameHistory =
    history.secretEpoch === before.history.secretEpoch && history.pushedImages === before.history.pushedImages;
  if (!progress.movedTags.size && !exposed.length && isSameHistory) return undefined;
  const masks = [...new Set([...(before.spec.masks ?? []), ...(spec.masks ?? [])])];
  const secretPaths = [...(before.spec.secretPaths ?? []), ...exposed];
  return { ...before, spec: { ...before.spec, secretPaths, masks }, drift, history };
}
