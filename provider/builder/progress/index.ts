// Turns BuildKit's report on the steps into a status line, a log, and the explanation of a failure.
export { explain } from "./explain";
export { exportStatusOf } from "./export-status";
export { followProgress, type BuildFailure, type Progress } from "./progress";
