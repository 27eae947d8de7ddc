// Builds images. Most previews build nothing, so the back end loads late.
export {
  BuildError,
  BuilderDown,
  openBuildx,
  type Builder,
  type Buildx,
  type Built,
  type Job,
  type JobEvent,
} from "./buildx";
export { ENTITLEMENT, contains, missingEntitlements } from "./entitlements";
