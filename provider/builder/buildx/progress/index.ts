// Reads the progress and the result of a call of buildx.
export { explain } from "./explain";
export { exportStatusOf } from "./export-status";
export { builtOf, isStepFailure, outcomeOf, readMetadata, type CallProgress, type Outcome } from "./outcome";
export { followProgress, type Progress } from "./progress";
export { bareName, parseUpdate } from "./steps";
