// What decides whether an existing image will do. Everything here is pure.
export {
  CONTENT,
  contentBuildOf,
  derivesFromSecret,
  fingerprintFor,
  withEpoch,
  type SourceHashes,
} from "./fingerprint";
export {
  acceptable,
  obstacleToReuse,
  ownerTag,
  identityHash,
  historyEntryOf,
  reuseTag,
  reuses,
  withHistoryEntry,
  type Identity,
} from "./identity";
