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
export { createRegistryCaches, type RegistryCaches } from "./run-caches";
export { hasDigest } from "./digest";
export { canonicalRepository, canonicalTag, parseReference } from "./reference";

type Client = typeof import("./registry");
export const openRegistry: Client["openRegistry"] = (options) => require("./registry").openRegistry(options);
export const buildxAuthEnvironment: Client["buildxAuthEnvironment"] = (...args) =>
  require("./registry").buildxAuthEnvironment(...args);
