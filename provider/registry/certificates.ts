import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import type { Environment } from "../text/environment";
import { messageOf } from "../text/error";
import { configFolder, homeFolder } from "./docker-config";
import { Fault } from "./error";

/** Where Docker Desktop, rootless Docker and the system's daemon look for a registry's certificates. */
export function certificateFolders(registry: string, environment: Environment): string[] {
  const windows = process.platform === "win32";
  const rootless = join(environment("XDG_CONFIG_HOME") || join(homeFolder(environment), ".config"), "docker");
  const system = windows ? join(environment("ProgramData") ?? "C:\\ProgramData", "docker") : "/etc/docker";
  const name = windows ? registry.replaceAll(":", "") : registry;
  return [configFolder(environment), rootless, system].map((root) => join(root, "certs.d", name));
}

/** In these folders, `*.crt` are authorities to trust as well, and `x.cert` with `x.key` is the client's identity. */
export function loadCertificates(folders: string[], environment: Environment): SecureContext | undefined {
  try {
    const files = folders.filter(existsSync).flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
    const authorities = files.filter((file) => file.endsWith(".crt"));
    const identity = files.find((file) => file.endsWith(".cert"));
    if (authorities.length === 0 && !identity) return undefined;
    // Naming any authority replaces all that Node trusts, so those are named again.
    const extra = [environment("NODE_EXTRA_CA_CERTS") ?? ""].filter(existsSync);
    return createSecureContext({
      ca: [...rootCertificates, ...[...extra, ...authorities].map((file) => readFileSync(file))],
      ...(identity && { cert: readFileSync(identity), key: readFileSync(identity.replace(/cert$/, "key")) }),
    });
  } catch (error) {
    throw new Fault(`the certificates in certs.d cannot be used: ${messageOf(error)}`, { codes: ["CERTIFICATE"] });
  }
}
