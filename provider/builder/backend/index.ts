// What the two back ends have in common: the interface that each implements, and the texts that BuildKit answers with.
export type { Attempt, Backend, BuilderInfo, ConfigQuery, ExportStatus, Job, Solved } from "./backend";
export { STARTING_MS, downError, isAbsent, secondsOfSilence, silenceError, type NamedBuilder } from "./down";
export { askGit, isDirtyTree, realPath, workTreeAbove } from "./git";
export { baseConfigIn, ImageConfig, RuntimeConfig, parseJson } from "./image-config";
export { anySignal } from "./signals";
export { parseStatus, type SolveStatus, type Vertex } from "./solve-status";
export * as wording from "./wording";
