// Deletes the old images of some stacks. No registry's cleanup policy knows what is deployed, but the stacks' state does.
// stack-export.ts reads the state, plan.ts reads the registry, decide.ts says what stays, and apply.ts deletes the rest.
export { applyPrune, type PruneFailure } from "./apply";
export type { PruneItem } from "./decide";
export { planPrune, type PrunePlan } from "./plan";
export type { StackResource } from "./resource";
export { readStackExport, type StackExport } from "./stack-export";
