// The image that an update keeps, and what a preview can therefore say of the outputs.
import { awaitsFingerprint, destinationFor, repositoriesOf, targetOf, type Path, type Properties } from "../../spec";
import { hasUnknown } from "../../target";
import { fingerprintFor, type SourceHashes } from "../identity";
import { checkedSources, hasVolatileTags, realBuildOf, stillUsed, withFingerprint } from "../inputs";
import { outputsOf, secretOutputsOf, type State } from "../state";
import type { Candidate, Update } from "./update";

export function kept(
  before: State,
  { spec, hashes, plan, session }: Pick<Update, "spec" | "hashes" | "plan" | "session">,
): Candidate {
  const image = plan.proven ?? before.image;
  const isRetag = plan.action === "retag";
  const fingerprint =
    plan.newFingerprint && image.fingerprint ? fingerprintFor(spec, hashes, image.wholeSources) : image.fingerprint;
  // State of format 1 gets its first sketch here.
  const sketch = image.sketch ?? (image.wholeSources || hashes.ignored ? undefined : checkedSources(session)?.sketch());
  return {
    image: { ...image, fingerprint, sketch },
    used: stillUsed(before, spec, realBuildOf(spec, session.run).targets[spec.name]!),
    storedIn: repositoriesOf(destinationFor(before.spec, before.used).pushed),
    tagged: isRetag ? undefined : true,
    summary: isRetag ? ["retagged", "same digest"] : ["updated the state"],
  };
}

/** The outputs that are sure before the plan is carried out, and those among them that the host must encrypt. */
export function forecast(
  { state, spec, hashes, plan }: { state?: State; hashes?: SourceHashes } & Pick<Update, "spec" | "plan">,
  session: Update["session"],
): { outputs: Properties; secretPaths: Path[] } {
  const secretPaths = secretOutputsOf(spec);
  const { pushed } = destinationFor(spec);
  const { tags = [] } = targetOf(spec);
  const mayPull = spec.options.pullFirst && plan.action === "retag";
  if (!state || !hashes || plan.action === "rebuild" || mayPull) {
    const areSettled = !hasUnknown(tags) && !hasVolatileTags(spec) && !(tags as string[]).some(awaitsFingerprint);
    return { outputs: { ...(areSettled && { tags }), ...(!pushed.length && { ref: "", refs: {} }) }, secretPaths };
  }

  const { image, used } = kept(state, { spec, hashes, plan, session });
  const { digest, platformDigests, fingerprint } = image;
  if (hasUnknown([tags, pushed])) return { outputs: { digest, platformDigests, fingerprint }, secretPaths };
  const { ref = "", ...rest } = outputsOf({ ...state, spec, image, used: withFingerprint(used, fingerprint, spec) });
  // A new tag gets the time of the update, not that of the preview.
  const awaitsTime = plan.action === "retag" && hasVolatileTags(spec);
  return { outputs: awaitsTime ? { ref, digest, platformDigests, fingerprint } : { ref, ...rest }, secretPaths };
}
