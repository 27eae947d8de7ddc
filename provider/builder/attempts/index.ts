// Runs a build on a back end: within its group's limit, with its secrets kept apart, and again after a passing fault.
export { buildJob, openBuilds, type Builds } from "./attempts";
