// Starts the Docker CLI, and cleans up after it.
export { openGuard, type Guard } from "./cleanup";
export { makeFolder, temporaryPlaces, type Folder, type Place } from "./folder";
export { INSTALL_BUILDX, anySignal, builderFlag, runDocker, type Call, type Docker, type Exit } from "./process";
