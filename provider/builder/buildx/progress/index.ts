// Reads the progress and the result of a call of buildx.
export { explain } from "./explain";
export { deliveryOf } from "./export-status";
export { builtOf, isVerdict, outcomeOf, readMetadata, type Observed, type Outcome } from "./outcome";
export { followProgress, type Progress } from "./progress";
export { bareName, parseUpdate } from "./steps";
