// Reads YAML as Go's reader does, and checks it against a schema.
export { checkYaml, pathText } from "./check";
export * from "./document";
