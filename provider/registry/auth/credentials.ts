// Lists the credentials to try at a registry: the `registries` option first, and then Docker's own sources.
import { join } from "node:path";
import type { Environment } from "../../text";
import {
  AUTH_VARIABLE,
  configFolder,
  decodeEntry,
  type DockerConfig,
  encodeBasic,
  readConfigFile,
  readConfigVariable,
  serverAddress,
} from "./docker-config";
import { TransportError } from "../error";
import { askHelper, defaultHelper } from "./helper";
import { DOCKER_HUB, registryOf } from "../reference";
import type { RetryPolicy } from "../retry";
import type { RegistryCaches } from "../run-caches";
import { type LoginScope, scopedConfigs } from "./scoped-logins";

/** An entry of the `registries` option. */
export interface Login {
  address: string;
  username?: string;
  password?: string;
  /** Allows plain HTTP, and skips the verification of the certificate. */
  insecure?: boolean;
}

/** All that the client's behaviour depends on. */
export interface ClientSettings {
  logins: Login[];
  environment: Environment;
  retry: RetryPolicy;
  caches: RegistryCaches;
  hide?: (text: string) => string;
}

export interface Credential {
  /**
   * Where the credential is from, for messages. Messages never give the user name, since some registries take a token
   * there.
   */
  source: string;
  username?: string;
  password?: string;
  /** An OAuth2 refresh token, for the token service. */
  identityToken?: string;
  /** A bearer token, for the registry itself. */
  registryToken?: string;
}

export const ANONYMOUS: Credential = { source: "no login" };

/** The user name by which a helper marks its secret as an identity token. */
const TOKEN_USER = "<token>";

/** Docker's other registries, which take a login for Docker Hub. */
const BACKED_BY_HUB = ["dhi.io", "registry.scout.docker.com"];

type CredentialSource = () => Credential[] | Promise<Credential[]>;

/**
 * The credentials to try at a registry, in order, ending with ANONYMOUS. Each source is read only when the earlier ones
 * have been tried. A source that cannot be read yields an error, and the search goes on.
 */
export async function* credentialsFor(
  settings: ClientSettings & LoginScope,
): AsyncGenerator<Credential | TransportError> {
  const seen = new Set<string>();
  for (const source of sourcesFor(settings)) {
    try {
      for (const credential of await source()) {
        const identity = secretsOf(credential).join("\n");
        if (identity && !seen.has(identity)) yield credential;
        seen.add(identity);
      }
    } catch (error) {
      if (!(error instanceof TransportError)) throw error;
      yield error;
    }
  }
  yield ANONYMOUS;
}

function* sourcesFor(settings: ClientSettings & LoginScope): Generator<CredentialSource> {
  const { registry, logins, environment } = settings;
  const inConfig = (folder: string, name: string): CredentialSource[] => [
    () => fromHelper(registry, readConfigFile(folder), settings, folder === configFolder(environment)),
    () => fromAuths(registry, readConfigFile(folder), name),
  ];
  const inScoped = (folder: string) => inConfig(folder, join(folder, "config.json"));

  yield () => fromLogins(registry, logins);
  const { fitting, others } = scopedConfigs(settings, environment);
  yield* fitting.flatMap(inScoped);
  yield () => fromAuths(registry, readConfigVariable(environment), AUTH_VARIABLE);
  yield* inConfig(configFolder(environment), "Docker's config.json");
  yield* others.flatMap(inScoped);
  if (BACKED_BY_HUB.includes(registry)) yield* sourcesFor({ ...settings, registry: DOCKER_HUB });
}

/** The strings of a credential that must be masked in messages. */
export function secretsOf({ username = "", password, identityToken, registryToken }: Credential): string[] {
  const secrets = [password, password && encodeBasic(username, password), identityToken, registryToken];
  return secrets.filter((secret): secret is string => Boolean(secret));
}

function fromLogins(registry: string, logins: Login[]): Credential[] {
  return logins
    .filter(({ address }) => registryOf(address) === registry)
    .map(({ username, password }) => ({ source: "the login in `registries`", username, password }));
}

function fromAuths(registry: string, { auths }: DockerConfig, name: string): Credential[] {
  return entriesFor(registry, auths).map((entry) => ({
    source: `the login in ${name}`,
    ...decodeEntry(entry ?? {}),
    identityToken: entry?.identitytoken || undefined,
    registryToken: entry?.registrytoken || undefined,
  }));
}

async function fromHelper(
  registry: string,
  config: DockerConfig,
  settings: ClientSettings,
  isMain: boolean,
): Promise<Credential[]> {
  const isBlank = !config.credsStore && Object.keys({ ...config.auths, ...config.credHelpers }).length === 0;
  const store = isMain && isBlank ? defaultHelper(settings.environment) : config.credsStore;
  // An empty name in credHelpers turns the store off for that registry.
  const name = entriesFor(registry, config.credHelpers)[0] ?? store;
  if (!name) return [];
  const { Username, Secret } = await askHelper(name, serverAddress(registry), settings);
  const source = `the login from docker-credential-${name}`;
  if (!Secret) return [];
  if (!Username || Username === TOKEN_USER) return [{ source, identityToken: Secret }];
  return [{ source, username: Username, password: Secret }];
}

/** The values under any spelling of the registry's address, Docker's own spelling first. */
function entriesFor<T>(registry: string, table: Record<string, T> | null | undefined): T[] {
  const isExact = (address: string) => Number(address === serverAddress(registry));
  return Object.entries(table ?? {})
    .filter(([address]) => registryOf(address) === registry)
    .sort(([a], [b]) => isExact(b) - isExact(a))
    .map(([, value]) => value);
}
