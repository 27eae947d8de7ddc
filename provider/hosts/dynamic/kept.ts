// The image that an update will keep, so that what deploys it previews as unchanged. The preview of a dynamic resource
// has no outputs, and `check` gets no old ones, so it asks the registry. It says nothing unless it is sure.
import { destinationFor, tagsOf, targetOf, type Spec } from "../../spec";
import {
  derivesFromSecret,
  fingerprintFor,
  hasVolatileTags,
  onbuildInputs,
  plan,
  withFingerprint,
  type Session,
  type SourceHashes,
  type State,
} from "../../lifecycle";
import { hasUnknown, type Target } from "../../target";
import type { Hints, Kept } from "./inputs";
import { imageAt } from "./old-tags";

interface Side {
  spec: Spec;
  hashes?: SourceHashes;
}

export async function keptImage(
  old: Side,
  now: Side & Pick<Hints, "nextTags">,
  session: Session,
): Promise<Kept | undefined> {
  const { spec, hashes, nextTags = [] } = now;
  const sources = session.run.scans.get(session.key);
  if (!old.hashes || !hashes || !sources || hasVolatileTags(old.spec) || hasUnknown(spec.registries)) return undefined;
  if (spec.options.pullFirst || old.spec.options.pullFirst) return undefined;
  const image = { digest: "", platformDigests: {}, fingerprint: "" };
  const used = targetOf(old.spec) as Target;
  const state: State = { spec: old.spec, hashes: old.hashes, used, image, drift: {}, history: {} };
  const { action } = plan(state, spec, { hashes, uses: hashes.ignored ? undefined : sources.uses });
  if (action !== "retag" && action !== "store") return undefined;

  const tags = tagsOf(destinationFor(old.spec, withFingerprint(used, fingerprintFor(old.spec, old.hashes), old.spec)));
  if (!tags.length) return undefined;
  try {
    const [hidden, found] = await Promise.all([
      onbuildInputs(spec, sources, session, { forPlan: true }),
      imageAt(tags, spec, nextTags, session),
    ]);
    if (hidden || !found) return undefined;
    // One secret in it would make the digest secret too.
    return derivesFromSecret(spec) ? found : { ...found, fingerprint: fingerprintFor(spec, hashes) };
  } catch {
    // The plan is then less exact, and the update reports the fault.
    return undefined;
  }
}
