// Sends authorized requests to a repository.
export type { Answer } from "./call";
export { nextPage } from "./pages";
export { repositoryOf, type JustPushed, type Repository } from "./repository";
export { addressIn, attempt, request } from "./request";
