// Asks buildx about itself, a builder and its content store.
export { inspectBuilder, type BuilderInfo } from "./builder";
export { RuntimeConfig, inspectStored, parseJson, pushedDigestOf, readContent } from "./stores";
export { askVersion } from "./version";
