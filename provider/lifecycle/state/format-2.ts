// All that is known of state format 2, which knew less of an image's identity and kept no list of its images.
import { sha256 } from "../../sources";
import {
  FINGERPRINT_DIGITS,
  destinationFor,
  hasSecretNames,
  namesFingerprint,
  repositoriesOf,
  tagsOf,
  targetOf,
  type Spec,
} from "../../spec";
import { coversSecret, fastFingerprintTagOf, fastIdentityHash, type Identity } from "../identity";
import { withImage, type Addition } from "./pushed-images";
import type { History, State } from "./schema";

export function fromFormat2(state: State): State {
  const { spec, used, image } = state;
  const { secretEpoch, ...rest } = state.history;
  // Its `{fingerprint}` left out the modes, and was a fast hash even of a secret.
  const fingerprintTag =
    image.fingerprint && namesFingerprint(targetOf(spec))
      ? fastFingerprintTagOf({ fingerprint: image.fingerprint }, spec).slice(0, FINGERPRINT_DIGITS)
      : undefined;
  const history: History = {
    ...rest,
    // It does not tell whether a trigger has ever changed. Its epoch for secrets may hold steps of a failed build.
    triggerEpoch: spec.options.triggers?.length ? (secretEpoch ?? sha256(image.digest).slice(0, 16)) : undefined,
    format2Tag: image.modes === undefined ? undefined : fingerprintTag,
  };
  const destination = destinationFor(spec, used);
  if (!image.digest || image.adopted || !destination.pushed.length)
    return { ...state, image: { ...image, fingerprintTag }, history };
  const deployed: Addition = {
    digest: image.digest,
    repositories: repositoriesOf(destination.pushed),
    identities: image.fingerprint ? [fastIdentityHash(image, spec)] : [],
    tags: tagsOf(destination),
    wasDeployed: true,
    isSecret: coversSecret(spec) || hasSecretNames(spec),
  };
  return { ...state, image: { ...image, fingerprintTag }, history: withImage(history, deployed) };
}

/** Whether the history of format 2 has this image with this identity. */
export function isInFormat2History({ proofs }: History, image: Identity & { digest: string }, spec: Spec): boolean {
  return Boolean(proofs?.includes(sha256(JSON.stringify([image.digest, fastIdentityHash(image, spec)])).slice(0, 24)));
}

/** Another tag in place of one that the image with unreadable files still has, since it may be immutable. */
export function avoidingFormat2Tag(tag: string, { format2Tag }: History): string {
  return tag === format2Tag ? sha256(tag).slice(0, FINGERPRINT_DIGITS) : tag;
}
