export type { Attestation, Group, Policy, SecretSource, Settings, SshSource, Target } from "../provider/target";
export { BakeError } from "../provider/text";
export type { BakeArgs, BuildArgs, ComposeArgs, DefinitionArgs, ImageArgs, RegistryArgs, ResolveArgs } from "./args";
export { Bake, Compose } from "./components";
export { Image } from "./image";
export { resolve, type Resolved } from "./resolve";
