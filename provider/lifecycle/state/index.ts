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
