// The image that an update keeps.
import { destinationFor, repositoriesOf } from "../../spec";
import { fingerprintFor } from "../identity";
import { checkedSources, realBuildOf, stillUsed, withFingerprintTag, type Goal } from "../inputs";
import type { Plan } from "../plan";
import type { State } from "../state";
import type { Candidate } from "./update";

export function kept(before: State, { spec, hashes, plan, session }: Goal & { plan: Plan }): Candidate {
  const old = plan.proven ?? before.image;
  const isRetag = plan.action === "retag";
  const builtSources = hashes.ignored ? old.builtSources : undefined;
  const renewed = plan.newFingerprint &&
    old.fingerprint && {
      fingerprint: fingerprintFor(spec, builtSources ?? hashes, old.wholeSources),
      fingerprintTag: undefined,
    };
  // State of format 1 gets its first sketch here.
  const sketch = old.sketch ?? (old.wholeSources || hashes.ignored ? undefined : checkedSources(session)?.sketch());
  return {
    image: withFingerprintTag({ ...old, ...renewed, builtSources, sketch }, { before, spec }),
    used: stillUsed(before, spec, realBuildOf(spec, session).targets[spec.name]!),
    storedIn: repositoriesOf(destinationFor(before.spec, before.used).pushed),
    tagged: isRetag ? undefined : true,
    summary: isRetag ? ["retagged", "same digest"] : ["updated the state"],
  };
}
