// Finds the credentials for a registry.
export { buildxAuthEnvironment } from "./buildx-auth";
export { ANONYMOUS, credentialsFor, secretsOf, type Credential, type Login, type ClientSettings } from "./credentials";
export { configFolder, encodeBasic, homeFolder, readConfigFile } from "./docker-config";
