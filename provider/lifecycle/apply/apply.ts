// Carries out a plan: finds the cheapest image that will do, gives it its tags, and returns the new state.
import { randomBytes } from "node:crypto";
import type { Spec } from "../../spec";
import { declaredSecrets } from "../../target";
import { BakeError } from "../../text";
import { reuses, withHistoryEntry, type SourceHashes } from "../identity";
import { buildInputsFor, withFingerprint } from "../inputs";
import { newSecrets, observe, plan as planFor, type Plan } from "../plan";
import { Failure, abandonTags, cached, textOf, type Session } from "../run";
import type { State } from "../state";
import { build, prepare } from "./build";
import { kept } from "./kept";
import { pulled, refuseToBuild, reusable } from "./reuse";
import { addOwnTags, giveTagsBack, place } from "./tags";
import type { Candidate, Update } from "./update";

/** Creates or updates. A `Failure` with a `state` must be stored, or a tag that was moved would be forgotten. */
export async function apply(
  { id, state: before, spec, hashes }: { id: string; state?: State; spec: Spec; hashes: SourceHashes },
  session: Session,
): Promise<State> {
  const started = performance.now();
  const observed = before ? (await observe({ id, state: before, spec, hashes }, session)).observed : { hashes };
  const plan = planFor(before, spec, observed);
  const proofs = before && withHistoryEntry(before.history.proofs, before.image, before.spec);
  const partial = { movedTags: [], proofs, secretEpoch: secretEpochFor(before, spec, plan, session) };
  const update: Update = { id, before, spec, hashes, plan, session, partial };
  try {
    for await (const candidate of candidates(update)) {
      const placed = await place(candidate, update);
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
    session.run.ledger.failed.push(spec);
    throw new Failure(textOf(error), { state: stateAfterFailure(update) });
  } finally {
    session.run.scans.delete(session.key);
  }
}

/** The images that would do, the cheapest first. Each is asked for only if the one before could not be tagged. */
async function* candidates(update: Update): AsyncGenerator<Candidate> {
  const { before, spec, plan } = update;
  const keeps = before && plan.action !== "rebuild";
  if (spec.options.pullFirst && !plan.fresh && (!keeps || plan.action === "retag")) yield* pulled(update);
  if (keeps) {
    yield kept(before, update);
    update.session.log.info("the old image is gone or out of reach, so it is built again");
  }
  if (!reuses(spec)) prepare(update);
  const inputs = await buildInputsFor(update);
  yield* reusable(inputs, update);
  refuseToBuild(inputs, update);
  yield* build(inputs, update);
}

async function finish(placed: Candidate, update: Update): Promise<State> {
  const { id, before, session } = update;
  const { ledger } = session.run;
  const state = stateWith(placed, update);
  ledger.users.set(id, { state, isDone: false });
  await addOwnTags(state, placed, update);
  if (before) abandonTags(ledger, before, state);
  ledger.users.set(id, { state, isDone: true });
  await giveTagsBack(session);
  return state;
}

function stateWith({ image, used }: Candidate, { before, spec, hashes: { entries, steps }, partial }: Update): State {
  // Entries of format 1 that stay in the state must go on being compared by its rules.
  const hasOldEntries = image.wholeSources && image.wholeSources === before?.image.wholeSources;
  const format1Paths = hasOldEntries ? before.history.format1Paths : undefined;
  return {
    spec,
    hashes: { entries, steps },
    used: withFingerprint(used, image.fingerprint, spec),
    image,
    drift: {},
    history: { secretEpoch: partial.secretEpoch, proofs: partial.proofs, format1Paths },
  };
}

/** An update stays at its old image, so that a revert is a retag. Undefined if there is nothing to remember. */
function stateAfterFailure(update: Update): State | undefined {
  const { before, spec, partial } = update;
  const movedTags = [...new Set([...(before?.drift.movedTags ?? []), ...partial.movedTags])];
  const drift = { ...before?.drift, movedTags: movedTags.length ? movedTags : undefined };
  if (!before)
    return partial.candidate && movedTags.length ? { ...stateWith(partial.candidate, update), drift } : undefined;

  const known = before.spec.secretPaths ?? [];
  const exposed = newSecrets(before.spec, spec);
  if (!partial.movedTags.length && !exposed.length) return undefined;
  const masks = [...new Set([...(before.spec.masks ?? []), ...(spec.masks ?? [])])];
  return {
    ...before,
    spec: { ...before.spec, secretPaths: [...known, ...exposed], masks },
    drift,
    history: { ...before.history, proofs: partial.proofs },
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
  return cached(run.secretEpochs, key, () => randomBytes(8).toString("hex"));
}
