// Gathers what a build is made from: its files, its base images, its secrets and its volatile values. Finds the images
// that were made from the same.
export { baseEntries, tracksBases, withPinnedBases } from "./bases";
export {
  awaitsPlatform,
  buildInputsFor,
  imageOf,
  isIdentified,
  withPlatform,
  type BuildInputs,
  type Goal,
} from "./build-inputs";
export { existingImages, refusalToBuild, type ExistingImage } from "./existing-images";
export { markedImage } from "./marked-image";
export { canScan, checkedSources, scan } from "./scan";
export { emptySecretsOf, mountedSecrets, secretValueOf } from "./secrets";
export { realBuildOf, stillUsed, withFingerprint, withFingerprintTag } from "./volatile";
