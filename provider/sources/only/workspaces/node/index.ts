// Workspaces of npm, pnpm and Yarn.
export { installWordsOf } from "./explicit-paths";
export { allowNodePackage } from "./package";
export { isNodePackage, lenientManifestOf, manifestOf, workspaceAt, workspaceOf } from "./workspace";
