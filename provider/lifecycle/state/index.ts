// What Pulumi stores for an image, and the migrations of earlier formats.
export {
  openState,
  outputsOf,
  pathsWithSecrets,
  secretOutputsOf,
  storeState,
  type Drift,
  type History,
  type ImageState,
  type State,
} from "./state";
export { FORMAT_1_SCAN, matchesFormat1Triggers, withFormat1Paths } from "./format-1";
