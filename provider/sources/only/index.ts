// The option `only`, which narrows a context to a list of paths and workspace packages.
export { narrow } from "./only";
export { guessPackages, isWorkspace, membersWithInstallScripts } from "./workspaces/guess";
