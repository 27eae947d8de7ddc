import { BakeError, type Environment } from "../../text";
import type { Login } from "./credentials";
import { AUTH_VARIABLE, decodeEntry, encodeBasic, readConfigVariable, serverAddress } from "./docker-config";
import { TransportError } from "../error";
import { DOCKER_HUB, hostOf, registryOf } from "../reference";

/**
 * The variables that give buildx these logins, with no file written. For other registries it goes on to the user's own
 * DOCKER_AUTH_CONFIG and Docker config. It takes one login for each registry: the first. Before 0.26.0 it ignores them.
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

/** Docker drops the whole variable for one field or entry that it does not know, so only the sound ones are kept. */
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
