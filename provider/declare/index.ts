// Turns a program's options and the files that they name into one Spec for each image.
export { declareDefinition, membersOf, type Declared, type ComponentKind } from "./definition";
export { declareImage } from "./image";
export { orderByNeeds } from "./needs";
export { nearestDirectory, requestOf } from "./request";
export { isUnpushed, resolveTargets, type Resolved } from "./resolve";
export { pathOf } from "./to-spec";
export { validate } from "./validate";
export { exposedIn, isEmptyObject, warningsAbout } from "./warnings";
export { declareTarget } from "./target";
