// The lifecycle of an image, for every host. plan/plan.ts says what an update must do, and apply/apply.ts does it.
// Most previews only plan, so the rest loads late.
export type { Forecast } from "./apply";
export { check } from "./check";
export { diff } from "./diff";
export { fingerprintFor, type SourceHashes } from "./identity";
export { differences, explain, plan, type Plan, type Reason } from "./plan";
export {
  Failure,
  isNew,
  loginsOf,
  openRun,
  operate,
  secretsOf,
  textOf,
  type Log,
  type Run,
  type Session,
  type Tools,
} from "./run";
export {
  HISTORY_KEYS,
  openState,
  outputsOf,
  pathsWithSecrets,
  pushedImagesOf,
  storeState,
  type Drift,
  type PushedImage,
  type State,
} from "./state";

type Late<Module, Name extends keyof Module> = Module[Name];

export const preview: Late<typeof import("./preview"), "preview"> = (...args) => require("./preview").preview(...args);
export const apply: Late<typeof import("./apply"), "apply"> = (...args) => require("./apply").apply(...args);
export const forecast: Late<typeof import("./apply"), "forecast"> = (...args) => require("./apply").forecast(...args);
export const refresh: Late<typeof import("./refresh"), "refresh"> = (...args) => require("./refresh").refresh(...args);
export const destroy: Late<typeof import("./destroy"), "destroy"> = (...args) => require("./destroy").destroy(...args);
export const specToImport: Late<typeof import("./import"), "specToImport"> = (...args) =>
  require("./import").specToImport(...args);
export const importImage: Late<typeof import("./import"), "importImage"> = (...args) =>
  require("./import").importImage(...args);
