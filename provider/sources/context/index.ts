// Selects the files of a build context, as BuildKit does.
export {
  allChildrenOf,
  isSent,
  nodesOnTheWay,
  resolvePath,
  rootOf,
  type Context,
  type ContextNode,
} from "./context-tree";
export {
  fileIn,
  findDockerfile,
  openContext,
  placeAt,
  textFileIn,
  wholeFolder,
  type LocalContext,
  type LocatedFolder,
  type TextFile,
} from "./find-files";
export { lookUp } from "./look-up";
export { select } from "./match-files";
export { notesOn } from "./selection-notes";
export { selectionOf, type Selection } from "./selection";
export { pathFrom, type Item } from "./subtrees";
