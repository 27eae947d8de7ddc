// What Pulumi stores for an image, and the migrations of earlier formats.
export { FORMAT_1_SCAN, matchesFormat1Triggers, withFormat1Paths } from "./format-1";
export { avoidingFormat2Tag, isInFormat2History } from "./format-2";
export {
  entryFor,
  historyOf,
  pushedImagesOf,
  withImage,
  withoutRollbacks,
  type Addition,
  type PushedImage,
} from "./pushed-images";
export { HISTORY_KEYS, type Drift, type History, type ImageState, type State } from "./schema";
export { openState, outputsOf, pathsWithSecrets, secretOutputsOf, storeState } from "./state";
