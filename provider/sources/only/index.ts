// The option `only`, which narrows a context to a list of paths and workspace packages.
export { gitIgnoredNotes } from "./git-ignored";
export { narrow } from "./only";
export { explainPath, type Explanation } from "./why";
export type { BuildOutline } from "./suggest";

/** Only `doctor` needs this, and a plan should not load it. */
export const loadSuggestions = (): typeof import("./suggest") => require("./suggest") as typeof import("./suggest");
