// Go trusts every certificate that it is given: a root, an intermediate, or a server's own. OpenSSL takes only a root
// as the end of a chain, and Node has no switch for that before 20.18.
import { X509Certificate } from "node:crypto";
import tls from "node:tls";
import type { Environment } from "../../text";
import type { RegistryCaches, TrustStore } from "../run-caches";
import { AUTHORITY_VARIABLES, certificatesIn, systemAuthorities } from "./authorities";
import { type Certificates, unusable } from "./certificates";

/** In DER, what OpenSSL appends to a certificate to say "trusted for TLS servers", which lets it end a chain. */
const TRUSTED_FOR_SERVERS = Buffer.from("300c300a06082b06010505070301", "hex");

export function trustStoreOf(
  certificates: Certificates,
  environment: Environment,
  { trustStores }: RegistryCaches,
): TrustStore {
  const key = JSON.stringify([certificates, AUTHORITY_VARIABLES.map(environment)]);
  if (!trustStores.has(key)) trustStores.set(key, createTrustStore(certificates, environment));
  return trustStores.get(key)!;
}

function createTrustStore({ trusted, identity }: Certificates, environment: Environment): TrustStore {
  const builtIn = new Set(tls.rootCertificates.flatMap(certificatesIn));
  const given = new Set([...systemAuthorities(environment), ...trusted].flatMap(certificatesIn));
  const others = [...given].filter((base64) => !builtIn.has(base64)).flatMap(parse);
  const isRoot = (certificate: X509Certificate) => certificate.checkIssued(certificate);
  const anchors = others.map((certificate) => (isRoot(certificate) ? certificate.toString() : asAnchor(certificate)));
  const servers = others.filter((certificate) => !isRoot(certificate));
  try {
    // The `ca` option replaces Node's built-in roots, so they are listed again.
    return { context: tls.createSecureContext({ ca: [...tls.rootCertificates, ...anchors], ...identity }), servers };
  } catch (error) {
    throw unusable(error);
  }
}

function parse(base64: string): X509Certificate[] {
  try {
    return [new X509Certificate(Buffer.from(base64, "base64"))];
  } catch {
    // Go also skips a block that it cannot parse.
    return [];
  }
}

function asAnchor({ raw }: X509Certificate): string {
  const lines = Buffer.concat([raw, TRUSTED_FOR_SERVERS])
    .toString("base64")
    .replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN TRUSTED CERTIFICATE-----\n${lines}-----END TRUSTED CERTIFICATE-----\n`;
}

/** Starts a TLS connection. It fails before anything is sent unless the server is trusted, or `verify` is false. */
export function connectSecurely(options: tls.ConnectionOptions, trust: TrustStore, verify: boolean): tls.TLSSocket {
  const settings = { ...options, secureContext: trust.context };
  if (verify && trust.servers.length === 0) return tls.connect(settings);
  const socket = tls.connect({ ...settings, rejectUnauthorized: false });
  if (!verify) return socket;
  // Node's own verification runs at this same event, before any data is sent.
  return socket.prependOnceListener("secureConnect", () => {
    const error = socket.authorized
      ? undefined
      : serverCertificateError(socket, options.servername || options.host || "", trust);
    if (error) socket.destroy(error);
  });
}

/**
 * Verifies a server whose chain leads to no trusted root. It is accepted if its own certificate is trusted and valid.
 */
function serverCertificateError(socket: tls.TLSSocket, host: string, { servers }: TrustStore): Error | undefined {
  const refusal = (code: string) => Object.assign(new Error(code), { code });
  const presented = socket.getPeerCertificate();
  const own = servers.find(({ raw }) => presented.raw?.equals(raw));
  if (!own) return refusal(String(socket.authorizationError));
  if (Date.now() < Date.parse(own.validFrom)) return refusal("CERT_NOT_YET_VALID");
  if (Date.now() > Date.parse(own.validTo)) return refusal("CERT_HAS_EXPIRED");
  return tls.checkServerIdentity(host, presented);
}
