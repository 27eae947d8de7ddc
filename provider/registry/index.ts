// Image names, logins, and a client for any OCI registry. Most previews need only the names, so the client loads late.
export { RegistryError, TagRefused, isRejection } from "./error";
export type { Credential, Login } from "./auth";
export type { BuilderAuth, JustPushed } from "./client";
export type { BaseConfig, Deletion, Inspection, LoginCheck, OwnedTags, Runtime, Unused } from "./images";
export type { LookupOptions, Registry, RegistryOptions } from "./interface";
export type { TaggedManifest } from "./oci";
export { mapParallel } from "./parallel";
export { createRegistryCaches, type RegistryCaches } from "./run-caches";
export { hasDigest } from "./digest";
export { canonicalRepository, canonicalTag, parseReference } from "./reference";

const client = (): typeof import("./registry") => require("./registry");
const auth = (): typeof import("./auth") => require("./auth");
type Client = ReturnType<typeof client>;
type Auth = ReturnType<typeof auth>;

export const openRegistry: Client["openRegistry"] = (options) => client().openRegistry(options);
export const openBuilderAuth: Client["openBuilderAuth"] = (options) => client().openBuilderAuth(options);
export const runtimeIn: Client["runtimeIn"] = (digest, read) => client().runtimeIn(digest, read);
export const buildxAuthEnvironment: Auth["buildxAuthEnvironment"] = (...args) => auth().buildxAuthEnvironment(...args);
export const dockerConfigFolder: Auth["configFolder"] = (environment) => auth().configFolder(environment);
export const readDockerConfig: Auth["readConfigFile"] = (folder) => auth().readConfigFile(folder);
