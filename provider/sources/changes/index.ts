// Names the files that changed between two scans.
export { changedFiles } from "./changed-files";
export { encodeSketch, type Inventory } from "./inventory";
