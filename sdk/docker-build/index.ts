// For programs that stay on @pulumi/docker-build. Only the constructor of DockerBuildBake loads that package.
export { DockerBuildBake, type DockerBuildBakeArgs } from "./component";
export { toImageArgs, type ToImageArgsOptions } from "./image-args";
export type { OnUnsupported, Unsupported } from "./unsupported";
