// Docker's certs.d: in a folder for each registry, `*.crt` are certificates to trust as well, and `x.cert` with `x.key`
// is the client's identity.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { codeOf, messageOf, type Environment } from "../../text";
import { configFolder, homeFolder } from "../auth";
import { TransportError } from "../error";

export interface Certificates {
  /** PEM text. */
  trusted: string[];
  identity?: { cert: string; key: string };
}

/** These errors are ignored: the daemon's folders are often readable only by root. */
const FORBIDDEN = ["EACCES", "EPERM"];

/** Where Docker Desktop, rootless Docker and the system's daemon look for a registry's certificates. */
export function certificateFolders(registry: string, environment: Environment): string[] {
  const windows = process.platform === "win32";
  const rootless = join(environment("XDG_CONFIG_HOME") || join(homeFolder(environment), ".config"), "docker");
  const system = windows ? join(environment("ProgramData") ?? "C:\\ProgramData", "docker") : "/etc/docker";
  const name = windows ? registry.replaceAll(":", "") : registry;
  return [configFolder(environment), rootless, system].map((root) => join(root, "certs.d", name));
}

export function readCertificates(folders: string[]): Certificates {
  const files = folders.flatMap((folder) => {
    const names = unless([...FORBIDDEN, "ENOENT", "ENOTDIR"], () => readdirSync(folder)) ?? [];
    return names.map((name) => join(folder, name));
  });
  const text = (file: string) => readFileSync(file, "latin1");
  const each = <T>(suffix: string, read: (file: string) => T): T[] =>
    files.filter((file) => file.endsWith(suffix)).flatMap((file) => unless(FORBIDDEN, () => read(file)) ?? []);
  const [identity] = each(".cert", (file) => ({ cert: text(file), key: text(file.replace(/cert$/, "key")) }));
  return { trusted: each(".crt", text), identity };
}

export function unusable(error: unknown): TransportError {
  return new TransportError(`the certificates in certs.d cannot be used: ${messageOf(error)}`, {
    codes: ["CERTIFICATE"],
  });
}

function unless<T>(codes: string[], read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (codes.includes(codeOf(error) ?? "")) return undefined;
    throw unusable(error);
  }
}
