// Gathers what a build is made from: its files, its base images and its volatile values.
export { BASE, baseEntries, hiddenReads, tracksBases, withoutBases } from "./bases";
export { imageOf, onBuilder, recipeFor, sourcesHeld, type Goal, type Recipe } from "./build-inputs";
export { canScan, checkedSources, scan, suppliedSecrets } from "./scan";
export { hasVolatileTags, realBuildOf, stillUsed, withFingerprint } from "./volatile";
export { markedImage } from "./marked-image";
