// Names the files that changed between two scans.
export { changedFiles } from "./changed-files";
export { encodeIblt, type Inventory } from "./inventory";
