// The patterns of `.dockerignore` and of the option `only`.
export { hasWildcard, wildcardPattern, type Pattern } from "./pattern";
export { ALLOWED, allowanceAtRoot, allowanceOf, type Allowance } from "./allow-list";
export {
  AT_ROOT,
  MAX_PATTERN_LENGTH,
  enteredFolders,
  filterOf,
  judge,
  lastMatch,
  mayDiffer,
  mayIgnoreAgain,
  readIgnoreFile,
  type Filter,
  type Verdict,
} from "./ignore";
