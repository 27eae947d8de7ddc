// Finding a builder and connecting to it.
export { connect, type BuilderConnection, type Daemon } from "./connection";
export { behindBuildx, dockerConfig, findEndpoint, findEngine, type BuilderEndpoint } from "./endpoint";
export { hasContainerdStore, loadImage, pushImage, storedConfigOf, type DockerEngine } from "./engine";
