// Builds images. Most previews build nothing, so the back end loads late.
export { ENTITLEMENT, contains, missingEntitlements } from "./entitlements";
export { BuildError, BuilderDown, SecretWithheld } from "./interface";
export type {
  BaseQuery,
  Builder,
  BuildEvent,
  BuildRequest,
  BuildResult,
  Capabilities,
  FailedPush,
  Output,
} from "./interface";
// For `doctor`, which reports on the back ends themselves.
export type { BuilderInfo } from "./backend";

export const openBuilder: typeof import("./builder").openBuilder = (options) =>
  require("./builder").openBuilder(options);
export const openChoice: typeof import("./choice").openChoice = (options) => require("./choice").openChoice(options);
