// The OCI distribution API: manifests, blobs, tags and referrers.
export { cancelUpload, putBlob, startUpload } from "./blobs";
export { childrenOf, completeManifest, isComplete } from "./children";
export { retryPolicyForLag, type ContentStore } from "./just-pushed";
export {
  OCI_INDEX,
  OCI_MANIFEST,
  checkNesting,
  createManifest,
  currentManifest,
  download,
  findManifest,
  hasManifest,
  loadManifest,
  putManifest,
  storeManifest,
} from "./manifests";
export { platformManifestsOf, type PlatformManifest } from "./platform-manifests";
export { contentStoreReader, repositoryReader, type ImageReader } from "./reader";
export { addToFallbackTag, fallbackTag, listedByRegistry, listedByTag } from "./referrers";
export { ifAllowed, remove, removeWithTags } from "./remove";
export type { ImageConfig, Manifest } from "../shapes";
export { listTags, type TaggedManifest } from "./tags";
export { transfer } from "./transfer";
