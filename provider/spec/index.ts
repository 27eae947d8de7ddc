// The Spec: what one image is to be, its options, and its form as Pulumi properties.
export { withSecretsMasked, stringsIn, type Given } from "./given";
export {
  FINGERPRINT,
  awaitsFingerprint,
  checkName,
  digestFor,
  mapNames,
  referencesOf,
  refuseStrayFingerprint,
  repositoriesOf,
  repositoryOf,
  FINGERPRINT_DIGITS,
  namesFingerprint,
  tagsOf,
  type References,
} from "./image-names";
export {
  ATTRIBUTES,
  BAKE,
  COMPOSE,
  IMAGE,
  IMAGE_OPTIONS,
  LOGIN,
  LOGIN_DESCRIPTIONS,
  PROVIDER,
  RESOLVE,
  TARGET,
  type DefinitionValues,
  type ImageOptions,
  type ImageValues,
  type Option,
  type Options,
  type TargetValues,
  type ValuesOf,
} from "./options";
export { entitlementsFor, entitlementsToRead, mapPaths, portablePath } from "./paths";
export {
  ALWAYS_SECRET,
  attributesOf,
  covers,
  decodeSpec,
  draftOf,
  hasSecretNames,
  hiddenOf,
  pick,
  shownOf,
  touchesSecret,
  withSecrets,
  type Properties,
} from "./properties";
export {
  buildOf,
  destinationFor,
  hasVolatileTags,
  storedPartOf,
  targetOf,
  type ImageGroup,
  type Path,
  type AttributePath,
  type Spec,
} from "./spec";
export { asOutput, asSecret, fromWire, isSecret, signatureOf, toWire } from "./wire";
