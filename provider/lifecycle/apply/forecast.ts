// What a preview can say of the outputs.
import {
  awaitsFingerprint,
  destinationFor,
  hasVolatileTags,
  tagsOf,
  targetOf,
  type Path,
  type Properties,
  type Spec,
} from "../../spec";
import { hasUnknown } from "../../target";
import type { SourceHashes } from "../identity";
import { withFingerprint, type Goal } from "../inputs";
import { canSearch, type Plan } from "../plan";
import type { Session } from "../run";
import { outputsOf, secretOutputsOf, type State } from "../state";
import { kept } from "./kept";
import { existing, imageAtImmutableTag } from "./reuse";
import type { Candidate } from "./update";

export interface Forecast {
  /** The outputs that are sure before the plan is carried out. */
  outputs: Properties;
  /** Those that the host must encrypt. */
  secretPaths: Path[];
}

export async function forecast(
  { state, spec, hashes, plan }: { state?: State; spec: Spec; hashes?: SourceHashes; plan: Plan },
  session: Session,
): Promise<Forecast> {
  const secretPaths = secretOutputsOf(spec);
  const { pushed } = destinationFor(spec);
  const { tags = [] } = targetOf(spec);
  const mayPull = spec.options.pullFirst && plan.action === "retag";
  const keeps = state && hashes && plan.action !== "rebuild" && !mayPull;
  const candidate = plan.existing
    ? existing(plan.existing, { before: state, spec, session })
    : keeps && kept(state, { spec, hashes, plan, session });
  if (
    !candidate ||
    (plan.action !== "store" && (await mayTakeOtherImage(candidate, { before: state, spec, hashes: hashes!, session })))
  ) {
    const areSettled = !hasUnknown(tags) && !hasVolatileTags(spec) && !(tags as string[]).some(awaitsFingerprint);
    return { outputs: { ...(areSettled && { tags }), ...(!pushed.length && { ref: "", refs: {} }) }, secretPaths };
  }

  const { image, used } = candidate;
  const { digest, platformDigests, fingerprint } = image;
  if (hasUnknown([tags, pushed])) return { outputs: { digest, platformDigests, fingerprint }, secretPaths };
  const { ref = "", ...rest } = outputsOf({ spec, image, used: withFingerprint(used, image) });
  // A new tag gets the time of the update, not that of the preview.
  const awaitsTime = (plan.action === "retag" || plan.action === "reuse") && hasVolatileTags(spec);
  return { outputs: awaitsTime ? { ref, digest, platformDigests, fingerprint } : { ref, ...rest }, secretPaths };
}

/** Whether a new tag holds another build of the same sources. If it is immutable, the update takes that image instead. */
async function mayTakeOtherImage(candidate: Candidate, goal: Goal): Promise<boolean> {
  const { before, spec, session } = goal;
  if (!canSearch(spec)) return false;
  // A tag that was lost or moved may have been written by another stack since.
  const known =
    before && !before.drift.lostTags && !before.drift.movedTags ? tagsOf(destinationFor(before.spec, before.used)) : [];
  const added = tagsOf(destinationFor(spec, withFingerprint(candidate.used, candidate.image))).filter(
    (tag) => !known.includes(tag),
  );
  async function isTaken(tag: string): Promise<boolean> {
    const held = await session.registry().digestOf(tag);
    return Boolean(
      held &&
      held !== candidate.image.digest &&
      (await imageAtImmutableTag(tag, held, candidate, goal, before?.history)),
    );
  }
  // A registry that does not answer fails the update, or has nothing at that tag.
  return (await Promise.all(added.map((tag) => isTaken(tag).catch(() => false)))).includes(true);
}
