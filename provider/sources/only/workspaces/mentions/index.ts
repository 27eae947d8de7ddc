// Finds the paths that scripts and settings name, whatever their tool or language. Only what exists counts.
export { NOT_BUILT, follow, followMentions, needPackage, startSearch, type PackageSearch } from "./follow";
export { handWrittenText, leadsUp, mentioned, pathWordsIn, pathWordsOf, wordsIn } from "./path-words";
export { isComposeFile } from "./relevance";
