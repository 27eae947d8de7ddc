// Reads Docker's config.json and DOCKER_AUTH_CONFIG.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { readSource, type Environment } from "../../text";
import { TransportError } from "../error";
import { DOCKER_HUB } from "../reference";
import { parseJson, type Shape } from "../shapes";

export type DockerConfig = Shape<"dockerConfig">;
export type AuthEntry = NonNullable<NonNullable<DockerConfig["auths"]>[string]>;

export const AUTH_VARIABLE = "DOCKER_AUTH_CONFIG";

export function homeFolder(environment: Environment): string {
  return environment(process.platform === "win32" ? "USERPROFILE" : "HOME") || homedir();
}

export function configFolder(environment: Environment): string {
  return environment("DOCKER_CONFIG") || join(homeFolder(environment), ".docker");
}

/** The name under which Docker and its helpers keep a registry's login. */
export function serverAddress(registry: string): string {
  return registry === DOCKER_HUB ? "https://index.docker.io/v1/" : registry;
}

export function readConfigFile(folder: string): DockerConfig {
  const path = join(folder, "config.json");
  if (!existsSync(path)) return {};
  let text: string;
  try {
    text = readSource(path, path).text;
  } catch {
    // The reader's own error would quote a line of the file.
    throw new TransportError(`${path} cannot be read as text`);
  }
  return parseConfig(text, path);
}

export function readConfigVariable(environment: Environment): DockerConfig {
  return parseConfig(environment(AUTH_VARIABLE) ?? "", AUTH_VARIABLE);
}

function parseConfig(text: string, name: string): DockerConfig {
  const config = text.trim() === "" ? {} : parseJson("dockerConfig", firstValue(text));
  if (!config) throw new TransportError(`${name} is not the JSON of a Docker config`);
  return config;
}

/** The first JSON value of a text. Docker ignores whatever follows it, as in a file that was appended to. */
function firstValue(text: string): string {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\]|\\.)*"?|[{}]/g)) {
    if (token === "{") depth++;
    if (token === "}" && --depth === 0) return text.slice(0, index + 1);
  }
  return text;
}

/** The user name and password of an entry of `auths`. */
export function decodeEntry({ auth, username, password }: AuthEntry): { username: string; password: string } {
  if (!auth) return { username: username ?? "", password: password ?? "" };
  const [name = "", ...rest] = Buffer.from(auth, "base64").toString().split(":");
  return { username: name, password: rest.join(":").replaceAll("\0", "") };
}

export function encodeBasic(username: string, password: string): string {
  return Buffer.from(`${username}:${password}`).toString("base64");
}
