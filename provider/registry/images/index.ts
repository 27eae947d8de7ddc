// Operations on whole images: inspect, copy, mark and delete.
export { checkLogin, type LoginCheck } from "./check-login";
export { copy, retag } from "./copy";
export { deleteImage, type OwnedTags, type Deletion } from "./delete";
export { baseConfigOf, inspect, runtimeOf, type BaseConfig, type Inspection, type Runtime } from "./inspect";
export { addMarker, hasMarker } from "./marker";
