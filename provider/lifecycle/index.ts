// The lifecycle of an image, for every host. plan.ts says what an update must do, and apply.ts does it.
// A preview loads nothing of what builds.
export { check } from "./check";
export type { SourceHashes } from "./identity/fingerprint";
export { diff } from "./diff";
export { explain } from "./plan/explain";
export { Failure } from "./run/failure";
export { plan, type Plan } from "./plan/plan";
export type { Reason } from "./plan/reason";
export { openRun, type Run, type Tools } from "./run/run";
export { operate, type Log, type Session } from "./run/session";
export { openState, outputsOf, storeState, type Drift, type State } from "./state/state";

type Late<Module, Name extends keyof Module> = Module[Name];

/** Most previews have nothing more to do than to plan. */
export const preview: Late<typeof import("./preview"), "preview"> = async (change, session) => {
  const { buildOnPreview, requireReuse } = change.spec.options;
  if (buildOnPreview || requireReuse) await require("./preview").preview(change, session);
};
export const apply: Late<typeof import("./apply/apply"), "apply"> = (...args) => require("./apply/apply").apply(...args);
export const forecast: Late<typeof import("./apply/kept"), "forecast"> = (...args) =>
  require("./apply/kept").forecast(...args);
export const refresh: Late<typeof import("./refresh"), "refresh"> = (...args) => require("./refresh").refresh(...args);
export const destroy: Late<typeof import("./destroy"), "destroy"> = (...args) => require("./destroy").destroy(...args);
