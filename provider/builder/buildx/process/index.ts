// Starts the Docker CLI, and cleans up after it.
export { openGuard, type Guard } from "./cleanup";
export { makeFolder, temporaryPlaces, type TemporaryFolder, type TemporaryRoot } from "./folder";
export { INSTALL_BUILDX, anySignal, builderFlag, runDocker, type DockerCall, type Docker, type Exit } from "./process";
