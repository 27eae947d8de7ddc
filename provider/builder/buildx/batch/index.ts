// Runs buildx for the images that are ready together.
export { buildJob } from "./attempts";
export { baseConfigOf, storedBaseConfigOf, type BuildxBaseQuery } from "./base-config";
export { openQueue } from "./queue";
