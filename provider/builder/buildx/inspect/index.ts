// Asks buildx about itself, a builder and its content store.
export { BuilderDown, inspectBuilder, type Builder } from "./builder";
export { RuntimeConfig, inspectStored, parseJson, pushedDigestOf, readContent } from "./stores";
export { askVersion } from "./version";
