// Asks buildx about itself and a builder, and Docker about an image.
export { inspectBuilder } from "./builder";
export { inspectStored, pushedDigestOf } from "./stores";
export { askVersion } from "./version";
