// The lifecycle of an image, for every host. plan.ts says what an update must do, and apply.ts does it.
// A preview loads nothing of what builds.
export { check } from "./check";
export { derivesFromSecret, fingerprintFor, type SourceHashes } from "./identity";
export { diff } from "./diff";
export { differences, explain, plan, type Plan, type Reason } from "./plan";
export {
  Failure,
  isNew,
  openRun,
  operate,
  secretsOf,
  textOf,
  type Log,
  type Run,
  type Session,
  type Tools,
} from "./run";
export { openState, outputsOf, pathsWithSecrets, storeState, type Drift, type State } from "./state";
export { canScan, hasVolatileTags, onbuildInputs, scan, withFingerprint } from "./inputs";

type Late<Module, Name extends keyof Module> = Module[Name];

/** Most previews have nothing more to do than to plan. */
export const preview: Late<typeof import("./preview"), "preview"> = async (change, session) => {
  const { buildOnPreview, requireReuse } = change.spec.options;
  if (buildOnPreview || requireReuse) await require("./preview").preview(change, session);
};
export const apply: Late<typeof import("./apply"), "apply"> = (...args) => require("./apply").apply(...args);
export const forecast: Late<typeof import("./apply"), "forecast"> = (...args) => require("./apply").forecast(...args);
export const refresh: Late<typeof import("./refresh"), "refresh"> = (...args) => require("./refresh").refresh(...args);
export const destroy: Late<typeof import("./destroy"), "destroy"> = (...args) => require("./destroy").destroy(...args);
export const specToImport: Late<typeof import("./import"), "specToImport"> = (...args) =>
  require("./import").specToImport(...args);
export const importImage: Late<typeof import("./import"), "importImage"> = (...args) =>
  require("./import").importImage(...args);
