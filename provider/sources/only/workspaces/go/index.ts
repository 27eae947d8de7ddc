// Go modules and workspaces.
export { moduleFolderOf } from "./modules";
export { allowGoPackages, goPackagesUnder, isGoCommand, isGoPackage } from "./package";
