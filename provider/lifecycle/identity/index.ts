// What decides whether an existing image will do. Everything here is pure.
export {
  BASE,
  CONTENT,
  UNKNOWN_BASE,
  contentBuildOf,
  derivesFromSecret,
  fingerprintFor,
  withEpoch,
  withoutBases,
  type SourceHashes,
} from "./fingerprint";
export {
  acceptable,
  coversSecret,
  fastFingerprintTagOf,
  fastIdentityHash,
  fingerprintTagOf,
  identityHash,
  identityHashes,
  ownerTag,
  reuseTag,
  type Identity,
} from "./identity";
export { obstacleToReuse, reuses } from "./reuse-rules";
