// The logins that BuildKit asks its client for during a build: a credential, or a bearer token that the client fetches.
import { ANONYMOUS, credentialsFor, type ClientSettings, type Credential } from "../auth";
import { hasCode, RegistryError, TransportError } from "../error";
import { registryOf } from "../reference";
import { retrying } from "../retry";
import { repositoryOf, type Repository } from "./repository";
import { fetchToken } from "./token";

export interface BuilderAuth {
  /** The first credential for a host, as BuildKit names it. It has only a `source` if there is none. */
  credential(host: string, repositoryPath?: string): Promise<Credential>;
  /** A new token, for the first credential that the token service accepts, or else an anonymous one. */
  token(request: TokenRequest): Promise<{ token: string; seconds: number }>;
}

/** The challenge that BuildKit got from a registry. */
export interface TokenRequest {
  host: string;
  realm: string;
  service: string;
  scopes: string[];
}

/** A `registrytoken` has no stated lifetime. BuildKit asks again after this long. */
const REGISTRY_TOKEN_SECONDS = 60;

export function builderAuthOf(settings: ClientSettings): BuilderAuth {
  const locate = (host: string, path: string, actions: Repository["actions"]): Repository =>
    repositoryOf({ name: host, registry: registryOf(host), repository: path }, actions, settings);
  return {
    async credential(host, path = "") {
      for await (const credential of credentialsFor(locate(host, path, "pull,push"))) {
        if (!(credential instanceof TransportError)) return credential;
      }
      return ANONYMOUS;
    },
    async token(request) {
      const scopes = request.scopes.flatMap((scope) => scope.split(" ")).filter(Boolean);
      const pushScope = scopes.find((scope) => /[:,]push(?:,|$)/.test(scope));
      const [, path = ""] = /^repository:([^:]+):/.exec(pushScope ?? scopes[0] ?? "") ?? [];
      const repository = locate(request.host, path, pushScope ? "pull,push" : "pull");
      return retrying(repository.retry, () => firstToken(repository, { ...request, scopes }));
    },
  };
}

async function firstToken(repository: Repository, request: TokenRequest): ReturnType<BuilderAuth["token"]> {
  const endpoint = { origin: originOf(repository, request), challenge: { ...request, scheme: "bearer" as const } };
  const failures: TransportError[] = [];
  for await (const credential of credentialsFor(repository)) {
    try {
      if (credential instanceof TransportError) throw credential;
      if (credential.registryToken) return { token: credential.registryToken, seconds: REGISTRY_TOKEN_SECONDS };
      const { text, seconds } = await fetchToken(repository, endpoint, credential, request.scopes);
      return { token: text, seconds };
    } catch (error) {
      if (!(error instanceof TransportError)) throw error;
      if (error !== credential && !hasCode(error, "REFUSED"))
        throw new RegistryError(repository.name, error.message, error.details);
      failures.push(error);
    }
  }
  const causes = [...new Set(failures.map(({ message }) => message))].join("; ");
  throw new RegistryError(repository.name, causes, failures.at(-1)?.details);
}

/**
 * The registry may be reachable only from the builder, so it is not pinged. A token service on its own host may use
 * plain HTTP, which still connects only to loopback unless the registry is `insecure`.
 */
function originOf({ registry }: Repository, { realm }: TokenRequest): string {
  const { hostname, origin } = new URL(`https://${registry}`);
  return URL.canParse(realm) && new URL(realm).hostname === hostname ? new URL(realm).origin : origin;
}
