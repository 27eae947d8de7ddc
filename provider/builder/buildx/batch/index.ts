// Runs buildx for the images that are ready together.
export { buildJob } from "./attempts";
export { bequestOf, storedBequestOf, type BaseQuery } from "./base-config";
export { openQueue } from "./queue";
