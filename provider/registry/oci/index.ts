// The OCI distribution API: manifests, blobs, tags and referrers.
export { cancelUpload, putBlob, startUpload } from "./blobs";
export { retryPolicyForLag } from "./just-pushed";
export {
  OCI_INDEX,
  OCI_MANIFEST,
  PLAIN_TYPES,
  checkNesting,
  createManifest,
  currentManifest,
  download,
  findManifest,
  isManifest,
  loadManifest,
  putManifest,
  storeManifest,
} from "./manifests";
export { configOf, platformManifestsOf, type PlatformManifest } from "./platform-manifests";
export { addToFallbackTag, fallbackTag, listedByRegistry, listedByTag } from "./referrers";
export { ifAllowed, remove, removeWithTags } from "./remove";
export type { ImageConfig, Manifest } from "../shapes";
export { listTags } from "./tags";
export { transfer } from "./transfer";
