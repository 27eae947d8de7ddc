// Sends authorized requests to a repository.
export { builderAuthOf, type BuilderAuth } from "./builder-auth";
export type { ApiReply } from "./call";
export { nextPage } from "./pages";
export { repositoryOf, type JustPushed, type Repository } from "./repository";
export { addressIn, attempt, request } from "./request";
