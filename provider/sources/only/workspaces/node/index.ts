// Workspaces of npm, pnpm and Yarn.
export { allowNodePackage, installWordsOf } from "./package";
export { isNodePackage, lenientManifestOf, manifestOf, workspaceAt, workspaceOf } from "./workspace";
