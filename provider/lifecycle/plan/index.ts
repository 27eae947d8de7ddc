// Decides what an update must do, and says why.
export { isVerbatim } from "./content";
export { describeExisting, explain, list, type ExplainContext } from "./explain";
export type { Observed } from "./observed";
export { plan, type Plan } from "./plan";
export { attributeReasons, differences, type Reason } from "./reason";
export { newSecrets } from "./settings";
export { canSearch, observe, withExistingImage, type Change } from "./observe";
