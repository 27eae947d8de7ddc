// From resolved targets to BuildKit's requests, and from its answers to a result.
export { solveBuild } from "./build";
export { openGitDetails } from "./git";
export { readContent, resolveBaseConfig } from "./images";
