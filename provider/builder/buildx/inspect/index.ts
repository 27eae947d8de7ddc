// Asks buildx about itself, a builder, its content store and a base image.
export { baseConfigOf, storedBaseConfigOf } from "./base-config";
export { inspectBuilder } from "./builder";
export { pushedDigestOf, readContent } from "./stores";
export { askVersion } from "./version";
