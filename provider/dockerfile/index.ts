// The Dockerfile language and ignore files: what a build reads, worked out with no disk.
export { expandWord } from "./expand";
export {
  emptyTrace,
  refusedTrace,
  type RequiredSource,
  type StageInheritance,
  type Read,
  type SecretMount,
  type Trace,
} from "./findings";
export {
  ALLOWED,
  AT_ROOT,
  MAX_PATTERN_LENGTH,
  allowanceAtRoot,
  allowanceOf,
  enteredFolders,
  filterOf,
  hasWildcard,
  judge,
  lastMatch,
  mayDiffer,
  mayIgnoreAgain,
  readIgnoreFile,
  wildcardPattern,
  type Allowance,
  type Filter,
  type Pattern,
  type Verdict,
} from "./ignore";
export { frontendOf, located, type Instruction } from "./instructions";
export { assignmentsOf, flagValues, mountsOf, parseDockerfile, sourcesOf, type Dockerfile, type Stage } from "./parse";
export { commonInherited, sureFindings, traceEachPlatform, type Traces } from "./platforms";
export { reachableInstructions } from "./reachable";
export { DockerfileRefusal } from "./refusal";
export { BUILT_IN, argumentsRead, variablesIn } from "./used-arguments";
export { argumentsOf, scopeOf } from "./variables";
