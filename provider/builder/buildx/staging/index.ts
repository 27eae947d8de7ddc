// Writes a snapshot to a private temporary folder, since buildx can only send what it reads from a disk.
export { openStaging, type StagedFolder, type Staging } from "./staging";
