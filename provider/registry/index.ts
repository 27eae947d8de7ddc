// Image names, logins, and a client for any OCI registry. Most previews need only the names, so the client loads late.
export { RegistryError, TagRefused, isRejection } from "./error";
export type {
  BaseConfig,
  OwnedTags,
  Inspection,
  JustPushed,
  Login,
  LoginCheck,
  Registry,
  RegistryOptions,
  Deletion,
  Runtime,
} from "./registry";
export type { Credential } from "./auth";
export type { BuilderAuth } from "./client";
export { createRegistryCaches, type RegistryCaches } from "./run-caches";
export { hasDigest } from "./digest";
export { canonicalRepository, canonicalTag, parseReference } from "./reference";

const client = (): typeof import("./registry") => require("./registry");
const auth = (): typeof import("./auth") => require("./auth");
type Client = ReturnType<typeof client>;
type Auth = ReturnType<typeof auth>;

export const openRegistry: Client["openRegistry"] = (options) => client().openRegistry(options);
export const openBuilderAuth: Client["openBuilderAuth"] = (options) => client().openBuilderAuth(options);
export const buildxAuthEnvironment: Auth["buildxAuthEnvironment"] = (...args) => auth().buildxAuthEnvironment(...args);
export const dockerConfigFolder: Auth["configFolder"] = (environment) => auth().configFolder(environment);
export const readDockerConfig: Auth["readConfigFile"] = (folder) => auth().readConfigFile(folder);
