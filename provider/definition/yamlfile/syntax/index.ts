// Parses and validates a Yamlfile. It loads the YAML reader, so only a file that is a Yamlfile should load it.
export { defaultTargetOf, readDocument, targetNamesOf, type Document, type Recipe } from "./document";
export { checkPathLimits, collectWarnings, type Text, type Warnings } from "./fields";
export { INHERITED_SHARE, MAX_DOCKERFILE_BYTES, MAX_FILES, MAX_STEPS, MAX_TARGETS } from "./limits";
export {
  RESERVED,
  isArgName,
  type Assignment,
  type StepCommand,
  type CopyStep,
  type RunStep,
  type Secret,
  type Step,
  type ExpandedText,
} from "./step";
export { literalOf, takesPattern, variablesOf, type Word } from "./word";
