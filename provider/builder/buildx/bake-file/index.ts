// The Bake file and the environment that a call of buildx gets.
export { openCopies } from "./contexts/copies";
export { linkIn, type Links } from "./contexts/links";
export { writeDefinition } from "./definition";
export { buildEnvironment } from "./environment";
export { pushedNamesOf, rewritesTimes, withExportersFor, withoutRewriting } from "./exporters";
export { openSalts, type Salts } from "./secret-salts";
