import { type IncomingHttpHeaders, type IncomingMessage, STATUS_CODES } from "node:http";
import { Readable } from "node:stream";
import { codeOf } from "../text/error";
import { certificateFolders } from "./certificates";
import { startRequest } from "./connection";
import type { Settings } from "./credentials";
import { Fault, redact, RegistryError } from "./error";
import { isLoopback } from "./proxy-rules";
import { parseRetryAfter } from "./retry";
import { parseJson } from "./shapes";

/** A registry as one client sees it. */
export interface Site extends Settings {
  registry: string;
  /** The user allows plain HTTP. */
  insecure: boolean;
  /** The registry is on this machine. */
  local: boolean;
}

export interface Message {
  method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  headers?: Record<string, string>;
  /** A stream can be sent only once, and needs a content-length among the headers. */
  body?: Buffer | Readable;
  /** The most bytes that the reply may have, or "stream" to get those of a 200 unread. */
  limit?: number | "stream";
}

export interface Reply {
  /** Where it came from, after any redirects. */
  url: URL;
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  stream?: IncomingMessage;
}

export const MIB = 1024 * 1024;
/** The distribution spec's size for a manifest. */
const DEFAULT_LIMIT = 4 * MIB;
const MOST_REDIRECTS = 10;
const LASTING_FAULTS: Record<string, string> = {
  ENOTFOUND: "no such host",
  EPROTO: "it does not speak HTTPS; for plain HTTP, set `insecure` on its entry in `registries`",
};

/** Resolves an address that a server gave us, and refuses one that we may not talk to. */
export function resolveAddress(site: Site, address: string, base?: URL): URL {
  const url = URL.canParse(address, base?.href) ? new URL(address, base) : undefined;
  if (url?.protocol === "https:") return url;
  if (url?.protocol !== "http:") throw new Fault("the registry sent us to an address that is not HTTP");
  if (site.insecure || (site.local && isLoopback(url))) return url;
  const mend = "to allow that, set `insecure` on its entry in `registries`";
  throw new Fault(`the registry sent us to ${url.host} over plain HTTP; ${mend}`);
}

/** Sends a message and follows redirects. The authorization stays behind for good once they leave the origin. */
export async function follow(site: Site, start: URL, message: Message, authorization?: string): Promise<Reply> {
  for (let url = start, hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const headers = { ...message.headers, ...(authorization && { authorization }) };
    const reply = await exchange(site, url, { ...message, headers });
    const { location } = reply.headers;
    const reads = message.method === "GET" || message.method === "HEAD";
    const redirects = reads ? [301, 302, 303, 307, 308] : [301, 302, 307, 308];
    if (!location || !redirects.includes(reply.status) || message.body instanceof Readable) return reply;
    url = resolveAddress(site, location, url);
    if (url.origin !== start.origin) authorization = undefined;
  }
  throw new Fault(`${start.host} redirects more than ${MOST_REDIRECTS} times`);
}

/** One request and its reply, bounded in time and size. */
export async function exchange(site: Site, url: URL, { method, headers, body, limit }: Message): Promise<Reply> {
  // A layer may take any time while it moves, and a registry is silent while it stores one. Other replies must end.
  const moving = body instanceof Readable || limit === "stream";
  const long = 4 * site.patience.timeout;
  const timeout = Math.ceil(moving ? long : site.patience.timeout);
  const { signal } = site.patience;
  signal?.throwIfAborted();
  const options = { method, timeout, signal, headers: { "user-agent": "pulumi-bake", ...headers } };
  const request = startRequest(url, options, site.registry, site.environment);

  let response: IncomingMessage | undefined;
  const abort = (error: Error) => (response ?? request).destroy(error);
  const expire = (what: string) => abort(new Fault(`${url.host} ${what}`, { transient: true, codes: ["TIMEOUT"] }));
  const deadline = moving ? undefined : setTimeout(expire, long, `did not finish its answer in ${long / 1000} s`);
  request.on("timeout", () => expire(`gave no answer for ${timeout / 1000} s`));
  try {
    response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on("response", resolve).on("error", reject);
      if (body instanceof Readable) body.on("error", abort).pipe(request);
      else request.end(body);
    });
    const head = { url, status: response.statusCode ?? 0, headers: response.headers };
    if (limit === "stream" && head.status === 200) return { ...head, body: Buffer.alloc(0), stream: response };
    return { ...head, body: await readAtMost(response, typeof limit === "number" ? limit : DEFAULT_LIMIT, url) };
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof RegistryError ? error : networkFault(site, url, error);
  } finally {
    clearTimeout(deadline);
    // An answer that comes before the upload's end leaves the connection half used.
    if (!request.writableEnded) request.destroy();
  }
}

async function readAtMost(response: IncomingMessage, limit: number, url: URL): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) throw new Fault(`${url.host} sent a reply of more than ${limit / MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Words an error of the connection by its code alone: its message may quote what was sent. */
export function networkFault(site: Site, { host }: URL, error: unknown): Fault {
  if (error instanceof Fault) return error;
  const code = codeOf(error) ?? "unknown error";
  if (/CERT|SIGNATURE/.test(code)) {
    const [folder] = certificateFolders(site.registry, site.environment);
    const mend = `an authority's ca.crt, or a client.cert and client.key, belong in ${folder}`;
    return new Fault(`the certificate check with ${host} failed (${code}); ${mend}`, { codes: ["CERTIFICATE"] });
  }
  if (Object.hasOwn(LASTING_FAULTS, code)) return new Fault(`cannot reach ${host}: ${LASTING_FAULTS[code]}`);
  const cut = code === "ECONNRESET" || code === "EPIPE";
  return new Fault(cut ? `${host} cut the connection` : `cannot reach ${host} (${code})`, { transient: true });
}

/** Whether a reply has a registry's own marks, which that of a firewall or a gateway in front of it has not. */
export function isFromRegistry({ headers, body }: Reply): boolean {
  return "docker-distribution-api-version" in headers || Boolean(parseJson("errors", body)?.errors?.length);
}

/** Words a reply that we did not want. Only errors in JSON are quoted: a page from a gateway or a store is noise. */
export function replyFault(who: string, { status, headers, body, url }: Reply, secrets: string[]): Fault {
  const said = parseJson("errors", body.length < MIB ? body : "");
  const errors = said?.errors ?? [{ code: said?.error, message: said?.error_description ?? said?.details }];
  const words = errors.map(({ code, message }) => [code, message].filter(Boolean).join(": ")).join("; ");
  const signatures = [...url.searchParams].flatMap(([key, value]) =>
    value.length >= 8 && !["digest", "mount", "from", "scope", "service"].includes(key) ? [value] : [],
  );
  const quote = redact(words, [...secrets, ...signatures]);
  return new Fault(`${who} answered ${status} ${STATUS_CODES[status] ?? ""}`.trim() + (quote && ` (${quote})`), {
    status,
    transient: status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505),
    codes: errors.flatMap(({ code }) => (code && redact(code, secrets) === code ? [code] : [])),
    retryAfter: parseRetryAfter(headers["retry-after"]),
  });
}
