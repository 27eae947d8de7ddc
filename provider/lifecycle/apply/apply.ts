// Carries out a plan: finds the cheapest image that will do, gives it its tags, and returns the new state.
import { randomBytes } from "node:crypto";
import type { Spec } from "../../spec";
import { declaredSecrets } from "../../target";
import { BakeError } from "../../text";
import { build, prepare } from "./build";
import { kept } from "./kept";
import { recipeFor, withFingerprint } from "../inputs";
import { pulled, refuseToBuild, reusable } from "./reuse";
import type { Candidate, Step } from "./update";
import { reuses, withReceipt, type SourceHashes } from "../identity";
import { newSecrets, observe, plan as planFor, type Plan } from "../plan";
import { Failure, abandonTags, textOf, type Session } from "../run";
import type { State } from "../state";
import { addOwnTags, giveTagsBack, place } from "./tags";

/** Creates or updates. A `Failure` with a `state` must be stored, or a tag that was moved would be forgotten. */
export async function apply(
  { id, state: before, spec, hashes }: { id: string; state?: State; spec: Spec; hashes: SourceHashes },
  session: Session,
): Promise<State> {
  const started = performance.now();
  const observed = before ? (await observe({ id, state: before, spec, hashes }, session)).observed : { hashes };
  const plan = planFor(before, spec, observed);
  const proofs = before && withReceipt(before.history.proofs, before.image, before.spec);
  const trail = { movedTags: [], proofs, secretEpoch: secretEpochFor(before, spec, plan, session) };
  const step: Step = { id, before, spec, hashes, plan, session, trail };
  session.run.updates.set(session.key, started);
  try {
    for await (const candidate of candidates(step)) {
      const placed = await place(candidate, step);
      if (!placed) continue;
      const state = await finish(placed, step);
      const [verb, detail] = placed.summary;
      session.log.info(
        `${verb} in ${((performance.now() - started) / 1000).toFixed(1)} s${detail ? `, ${detail}` : ""}`,
      );
      return state;
    }
    throw new BakeError(`target "${spec.name}": buildx pushed the image, but the registry does not have it`);
  } catch (error) {
    session.run.ledger.failed.push(spec);
    throw new Failure(textOf(error), { state: stateAfterFailure(step) });
  } finally {
    session.run.scans.delete(session.key);
    session.run.updates.delete(session.key);
  }
}

/** The images that would do, the cheapest first. Each is asked for only if the one before could not be tagged. */
async function* candidates(step: Step): AsyncGenerator<Candidate> {
  const { before, spec, plan } = step;
  const keeps = before && plan.action !== "rebuild";
  if (spec.options.pullFirst && !plan.fresh && (!keeps || plan.action === "retag")) yield* pulled(step);
  if (keeps) {
    yield kept(before, step);
    step.session.log.info("the old image is gone or out of reach, so it is built again");
  }
  if (!reuses(spec)) prepare(step);
  const recipe = await recipeFor(step);
  yield* reusable(recipe, step);
  refuseToBuild(recipe, step);
  yield* build(recipe, step);
}

async function finish(placed: Candidate, step: Step): Promise<State> {
  const { id, before, session } = step;
  const { ledger } = session.run;
  const state = stateWith(placed, step);
  ledger.users.set(id, { state, isDone: false });
  await addOwnTags(state, placed, step);
  if (before) abandonTags(ledger, before, state);
  ledger.users.set(id, { state, isDone: true });
  await giveTagsBack(session);
  return state;
}

function stateWith({ image, used }: Candidate, { before, spec, hashes: { entries, steps }, trail }: Step): State {
  // Entries of format 1 that stay in the state must go on being compared by its rules.
  const hasOldEntries = image.wholeSources && image.wholeSources === before?.image.wholeSources;
  const format1Paths = hasOldEntries ? before.history.format1Paths : undefined;
  return {
    spec,
    hashes: { entries, steps },
    used: withFingerprint(used, image.fingerprint, spec),
    image,
    drift: {},
    history: { secretEpoch: trail.secretEpoch, proofs: trail.proofs, format1Paths },
  };
}

/** An update stays at its old image, so that a revert is a retag. Undefined if there is nothing to remember. */
function stateAfterFailure(step: Step): State | undefined {
  const { before, spec, trail } = step;
  const movedTags = [...new Set([...(before?.drift.movedTags ?? []), ...trail.movedTags])];
  const drift = { ...before?.drift, movedTags: movedTags.length ? movedTags : undefined };
  if (!before) return trail.candidate && movedTags.length ? { ...stateWith(trail.candidate, step), drift } : undefined;

  const known = before.spec.secretPaths ?? [];
  const exposed = newSecrets(before.spec, spec);
  if (!trail.movedTags.length && !exposed.length) return undefined;
  const masks = [...new Set([...(before.spec.masks ?? []), ...(spec.masks ?? [])])];
  return {
    ...before,
    spec: { ...before.spec, secretPaths: [...known, ...exposed], masks },
    drift,
    history: { ...before.history, proofs: trail.proofs },
  };
}

/**
 * A step's cache key holds no secret's value. So a new trigger, or a secret that a step did not have before, starts an
 * epoch that no earlier run shares. So does a new resource with triggers, which cannot know what ran before it.
 */
export function secretEpochFor(
  before: State | undefined,
  spec: Spec,
  plan: Plan,
  { run }: Session,
): string | undefined {
  const { triggers = [] } = spec.options;
  const hasNewSecrets = plan.reasons.some(({ kind, path }) => kind === "value" && path.at(-1) === "secret");
  const earlier = before?.history.secretEpoch;
  if (!plan.fresh && !hasNewSecrets && (earlier || !triggers.length)) return earlier;
  // Images with the same secrets share the epoch, and so their common steps.
  const key = JSON.stringify([
    triggers,
    spec.secrets,
    spec.secretVariables,
    declaredSecrets(Object.values(spec.targets)),
  ]);
  return run.once(`epoch ${key}`, () => randomBytes(8).toString("hex"));
}
