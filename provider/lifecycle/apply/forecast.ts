// What a preview can say of the outputs.
import {
  awaitsFingerprint,
  destinationFor,
  hasVolatileTags,
  targetOf,
  type Path,
  type Properties,
  type Spec,
} from "../../spec";
import { hasUnknown } from "../../target";
import type { SourceHashes } from "../identity";
import { withFingerprint } from "../inputs";
import type { Plan } from "../plan";
import type { Session } from "../run";
import { outputsOf, secretOutputsOf, type State } from "../state";
import { kept } from "./kept";
import { existing } from "./reuse";

export interface Forecast {
  /** The outputs that are sure before the plan is carried out. */
  outputs: Properties;
  /** Those that the host must encrypt. */
  secretPaths: Path[];
}

export function forecast(
  { state, spec, hashes, plan }: { state?: State; spec: Spec; hashes?: SourceHashes; plan: Plan },
  session: Session,
): Forecast {
  const secretPaths = secretOutputsOf(spec);
  const { pushed } = destinationFor(spec);
  const { tags = [] } = targetOf(spec);
  const mayPull = spec.options.pullFirst && plan.action === "retag";
  const keeps = state && hashes && plan.action !== "rebuild" && !mayPull;
  const candidate = plan.existing
    ? existing(plan.existing, { before: state, spec, session })
    : keeps && kept(state, { spec, hashes, plan, session });
  if (!candidate) {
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
