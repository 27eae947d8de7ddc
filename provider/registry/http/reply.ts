// An HTTP reply, and the errors for a bad reply or a failed connection. Their messages hold no secret.
import { type IncomingHttpHeaders, type IncomingMessage, STATUS_CODES } from "node:http";
import { codeOf } from "../../text";
import { certificateFolders } from "./certificates";
import type { ConnectionSettings } from "./connection";
import { TransportError, redact, type Masks } from "../error";
import { parseRetryAfter } from "../retry";
import { parseJson } from "../shapes";

export interface Reply {
  /** The address that answered, after any redirects. */
  url: URL;
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  stream?: IncomingMessage;
}

const LARGEST_ERROR = 1024 * 1024;
const NOT_TLS = /^(?:EPROTO|ERR_SSL_WRONG_VERSION_NUMBER|ERR_SSL_PACKET_LENGTH_TOO_LONG)$/;
const BAD_CERTIFICATE = /CERT|SIGNATURE|INVALID_CA|INVALID_PURPOSE|PATH_LENGTH|UNKNOWN_CA|^UNSPECIFIED$/;

/** Describes a connection error by its code alone, because Node's message may quote what was sent. */
export function networkError(settings: ConnectionSettings, { host }: URL, error: unknown): TransportError {
  if (error instanceof TransportError) return error;
  const code = codeOf(error) ?? "unknown error";
  if (BAD_CERTIFICATE.test(code)) {
    const [folder] = certificateFolders(settings.registry, settings.environment);
    const advice = `put its authority's ca.crt, or your client.cert and client.key, in ${folder}`;
    return new TransportError(`the certificate check with ${host} failed (${code}); ${advice}`, {
      codes: ["CERTIFICATE"],
    });
  }
  if (code === "ENOTFOUND") return new TransportError(`cannot reach ${host}: there is no such host`);
  if (NOT_TLS.test(code)) {
    return new TransportError(
      `${host} does not speak HTTPS; to use plain HTTP, set \`insecure\` on its entry in \`registries\``,
    );
  }
  const cut = code === "ECONNRESET" || code === "EPIPE";
  return new TransportError(cut ? `${host} cut the connection` : `cannot reach ${host} (${code})`, { transient: true });
}

/** Whether a reply has a registry's version header or error body. That of a firewall or a gateway has neither. */
export function isFromRegistry({ headers, body }: Reply): boolean {
  return "docker-distribution-api-version" in headers || Boolean(parseJson("errors", body)?.errors?.length);
}

/** Describes an unexpected reply. Only JSON errors are quoted, since a gateway's HTML page would be noise. */
export function replyError(who: string, { status, headers, body, url }: Reply, masks: Masks): TransportError {
  const said = parseJson("errors", body.length < LARGEST_ERROR ? body : "");
  const errors = said?.errors ?? [{ code: said?.error, message: said?.error_description ?? said?.details }];
  const words = errors.map(({ code, message }) => [code, message].filter(Boolean).join(": ")).join("; ");
  const signatures = [...url.searchParams].flatMap(([key, value]) =>
    value.length >= 8 && !["digest", "mount", "from", "scope", "service"].includes(key) ? [value] : [],
  );
  const quote = redact(words, { ...masks, secrets: [...masks.secrets, ...signatures] });
  return new TransportError(
    `${who} answered ${status} ${STATUS_CODES[status] ?? ""}`.trim() + (quote && ` (${quote})`),
    {
      status,
      transient: status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505),
      codes: errors.flatMap(({ code }) => (code && redact(code, { secrets: masks.secrets }) === code ? [code] : [])),
      retryAfter: parseRetryAfter(headers["retry-after"]),
    },
  );
}
