// The lifecycle of an image, for every host. plan.ts says what an update must do, and apply.ts does it.
// A preview loads nothing of what builds.
export { check } from "./check";
export type { SourceHashes } from "./content/fingerprint";
export { diff } from "./diff";
export { explain } from "./reasons/explain";
export { Failure } from "./failure";
export { plan, type Plan } from "./plan";
export type { Reason } from "./reasons/reason";
export { openRun, type Run, type Tools } from "./run";
export { operate, type Log, type Session } from "./session";
export { openState, outputsOf, storeState, type Drift, type State } from "./state";

type Late<Module, Name extends keyof Module> = Module[Name];

/** Most previews have nothing more to do than to plan. */
export const preview: Late<typeof import("./preview"), "preview"> = async (change, session) => {
  const { buildOnPreview, requireReuse } = change.spec.options;
  if (buildOnPreview || requireReuse) await require("./preview").preview(change, session);
};
export const apply: Late<typeof import("./apply"), "apply"> = (...args) => require("./apply").apply(...args);
export const forecast: Late<typeof import("./candidates/kept"), "forecast"> = (...args) =>
  require("./candidates/kept").forecast(...args);
export const refresh: Late<typeof import("./refresh"), "refresh"> = (...args) => require("./refresh").refresh(...args);
export const destroy: Late<typeof import("./destroy"), "destroy"> = (...args) => require("./destroy").destroy(...args);
