// Cargo's packages and workspaces.
export { allowCargoPackage } from "./package";
export { cargoWorkspaceOf, isCargoPackage } from "./workspace";
