// The certificates that Go, and so Docker, trusts on this machine. Node's own list is another, and is built in.
import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import tls from "node:tls";
import type { Environment } from "../../text";

/** The CA bundles of Linux distributions. As in Go, the first that exists is used. */
const BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/pki/tls/cacert.pem",
  "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const FOLDERS = ["/etc/ssl/certs", "/etc/pki/tls/certs"];

export const AUTHORITY_VARIABLES = ["SSL_CERT_FILE", "SSL_CERT_DIR", "NODE_EXTRA_CA_CERTS"];

/** This function exists since Node 22.15. */
const { getCACertificates } = tls as { getCACertificates?(type: "system"): string[] };

/** The system's certificates and those that the environment names, as PEM text. What cannot be read is passed over. */
export function systemAuthorities(environment: Environment): string[] {
  const [file, folders, extra] = AUTHORITY_VARIABLES.map(environment);
  // macOS and Windows keep their certificates and trust settings in a system store, not in files.
  const hasStore = process.platform === "darwin" || process.platform === "win32";
  const bundle = (file ? [file] : hasStore ? [] : BUNDLES).find(realFile);
  const loose = (folders?.split(delimiter).filter(Boolean) ?? []).concat(folders || hasStore ? [] : FOLDERS);
  const files = [bundle, extra, ...loose.flatMap(filesIn)].flatMap((path) => (path && realFile(path)) || []);
  return [
    ...((hasStore && orNothing(() => getCACertificates?.("system"))) || []),
    ...[...new Set(files)].flatMap((path) => orNothing(() => readFileSync(path, "latin1")) ?? []),
  ];
}

/**
 * The certificates of a PEM text, in base64. Blocks of other types are skipped, since they may mark a certificate as
 * distrusted.
 */
export function certificatesIn(text: string): string[] {
  const blocks = text.matchAll(/-----BEGIN CERTIFICATE-----([\w\s+/=]+)-----END /g);
  return [...blocks].map(([, base64 = ""]) => base64.replace(/\s/g, ""));
}

function filesIn(folder: string): string[] {
  return orNothing(() => readdirSync(folder).map((name) => join(folder, name))) ?? [];
}

/** The real path of a regular file. Most names in a folder of certificates are symbolic links to the same few files. */
function realFile(path: string): string | undefined {
  return orNothing(() => (statSync(path).isFile() ? realpathSync.native(path) : undefined));
}

function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
