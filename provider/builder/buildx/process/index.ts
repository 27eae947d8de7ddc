// Starts the Docker CLI, and cleans up after it.
export { INSTALL_BUILDX, runDocker, type Cli, type Exit } from "./process";
export { openReaper, type Reaper } from "./reaper-client";
export { removeTree } from "./remove-tree";
