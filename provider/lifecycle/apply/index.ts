// Carries out a plan: finds or builds an image, and tags it.
export { apply } from "./apply";
export { cacheSummaryOf, reportingOnce, requestBuild } from "./build-request";
export { cachePlanFor } from "./cache";
export { forecast, type Forecast } from "./forecast";
export { giveTagsBack } from "./own-tags";
export { pulled } from "./reuse";
export { historyFor } from "./salts";
