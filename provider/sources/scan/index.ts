// Follows a target's Dockerfile to the files, images and repositories that it reads.
export type { Problem } from "./scan-state";
export { scanSources, type ScanOptions } from "./scan";
export type { Sources } from "./sources";
export { withoutUnused, type Uses } from "./uses";
