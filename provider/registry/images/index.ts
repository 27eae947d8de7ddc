// Operations on whole images: inspect, copy, mark and delete.
export { checkLogin, ifCreated, type LoginCheck } from "./check-login";
export { copy, retag } from "./copy";
export { deleteImage, pruneImage, type Deletion, type OwnedTags, type Unused } from "./delete";
export {
  baseConfigOf,
  compressedSize,
  inspect,
  runtimeIn,
  runtimeOf,
  type BaseConfig,
  type Inspection,
  type Runtime,
} from "./inspect";
export { addMarker, hasMarker } from "./marker";
