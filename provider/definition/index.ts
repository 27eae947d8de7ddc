// Resolves Bake files, Compose files and Yamlfiles into targets, as `docker buildx bake` does.
export { NoDefinition } from "./load/files";
export { folderWithDefinition, hasDefinition } from "./load/nearby";
export { loadDefinition } from "./load";
export { FIELD_BY_KEY, parseOverrides } from "./overrides/parse";
export { printed } from "./print";
export type { ResolveRequest, Resolution } from "./request";
export { buildOf, resolveDefinition } from "./resolve";
export { select } from "./targets/select";
