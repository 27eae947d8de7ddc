// Carries out a plan: finds or builds an image, and tags it.
export { forecast } from "./kept";
export { apply, secretEpochFor } from "./apply";
export { requestBuild } from "./build-request";
export { pulled, refuseToBuild, reusable } from "./reuse";
export { giveTagsBack } from "./tags";
export type { Update } from "./update";
