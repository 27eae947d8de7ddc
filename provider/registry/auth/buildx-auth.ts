// Passes the logins of `registries` to buildx through DOCKER_AUTH_CONFIG.
import { BakeError, type Environment } from "../../text";
import type { Login } from "./credentials";
import { AUTH_VARIABLE, decodeEntry, encodeBasic, readConfigVariable, serverAddress } from "./docker-config";
import { TransportError } from "../error";
import { DOCKER_HUB, hostOf, registryOf } from "../reference";

/**
 * The variables that give buildx these logins, with no file written. For other registries buildx still uses the user's
 * DOCKER_AUTH_CONFIG and Docker config. It gets only the first login of each registry, and ignores the variable before
 * 0.26.0.
 */
export function buildxAuthEnvironment(logins: Login[], environment: Environment): Record<string, string> {
  const ours = logins.flatMap(entriesOfLogin).reverse();
  if (ours.length === 0) return {};
  const auths = [...entriesOfUser(environment), ...ours].map(([address, auth]) => [address, { auth }]);
  return { [AUTH_VARIABLE]: JSON.stringify({ auths: Object.fromEntries(auths) }) };
}

function entriesOfLogin({ address, username, password }: Login): [string, string][] {
  if (!password) return [];
  const registry = registryOf(address);
  if (!username) throw new BakeError(`the login for ${registry} has a password but no username`);
  if (username.includes(":")) throw new BakeError(`the username for ${registry} cannot hold ":"`);
  // In this variable, unlike in config.json, Docker finds an address only by its exact spelling.
  const spellings = registry === DOCKER_HUB ? [serverAddress(registry)] : [hostOf(address), registry];
  return spellings.map((spelling) => [spelling, encodeBasic(username, password)]);
}

/**
 * The valid entries of the user's own variable. Docker ignores the whole variable if one entry has a field that it does
 * not know.
 */
function entriesOfUser(environment: Environment): [string, string][] {
  try {
    return Object.entries(readConfigVariable(environment).auths ?? {}).flatMap(([address, entry]) => {
      const { username, password } = decodeEntry(entry ?? {});
      return username && password ? [[address, encodeBasic(username, password)]] : [];
    });
  } catch (error) {
    if (error instanceof TransportError) return [];
    throw error;
  }
}
