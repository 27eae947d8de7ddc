// Gathers what a build is made from: its files, its base images and its volatile values.
export { BASE, baseEntries, onbuildInputs, tracksBases, withoutBases } from "./bases";
export { imageOf, onBuilder, buildInputsFor, sourcesUnchanged, type Goal, type BuildInputs } from "./build-inputs";
export { canScan, checkedSources, scan, suppliedSecrets } from "./scan";
export { hasVolatileTags, realBuildOf, stillUsed, withFingerprint } from "./volatile";
export { markedImage } from "./marked-image";
