// What we serve to the builder during a build: files, logins, secrets and SSH agents.
export { authRoutes } from "./auth";
export { fileSyncRoutes } from "./file-sync";
export { secretRoutes } from "./secrets";
export { newId, openSession } from "./session";
export { agentsOf, isSocket, sshRoutes } from "./ssh";
