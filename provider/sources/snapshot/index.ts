// The planned files of a build. A builder gets these bytes and no others, or the build fails and names the file.
export { textEntry, type MatchedSource } from "./mounts";
export { SourceChanged } from "./read-file";
export { snapshotOf, type ScannedTarget } from "./snapshot";
export type { LocalMount, Snapshot, SnapshotEntry, TargetSnapshot } from "./types";
