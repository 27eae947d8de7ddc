// Sends one HTTP request within limits on time and size, and follows redirects.
import type { IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import { type ConnectionSettings, startRequest } from "./connection";
import type { ClientSettings } from "../auth";
import { TransportError, RegistryError } from "../error";
import { plainHttpRefused } from "./loopback";
import { untilAborted } from "../cache";
import { networkError, type Reply } from "./reply";

/** A registry's host, with the client's settings. */
export interface RegistryHost extends ClientSettings, ConnectionSettings {
  /** The registry is on loopback. */
  local: boolean;
}

export interface HttpRequest {
  method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  headers?: Record<string, string>;
  /** A stream can be sent only once, and needs a content-length among the headers. */
  body?: Buffer | Readable;
  /** The most bytes that the reply may have, or "stream" to get the body of a 200 as a stream. */
  limit?: number | "stream";
}

export const MIB = 1024 * 1024;
/** The distribution spec's size for a manifest. */
const DEFAULT_LIMIT = 4 * MIB;
const MOST_REDIRECTS = 10;

/** Resolves an address that a server gave us, and refuses one that we may not talk to. */
export function resolveAddress(host: RegistryHost, address: string, base: URL): URL {
  const url = URL.canParse(address, base.href) ? new URL(address, base) : undefined;
  if (url?.protocol === "https:") return url;
  if (url?.protocol !== "http:") throw new TransportError("the registry sent us to an address that is not HTTP");
  // Without `insecure`, an HTTP connection is made only to loopback: `startRequest` enforces that.
  if (host.insecure || host.local || base.protocol === "http:") return url;
  throw plainHttpRefused(url.host);
}

/**
 * Sends a request and follows redirects. The Authorization header is dropped for good once a redirect leaves the
 * origin.
 */
export async function follow(
  host: RegistryHost,
  start: URL,
  request: HttpRequest,
  authorization?: string,
): Promise<Reply> {
  for (let url = start, hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const headers = { ...request.headers, ...(authorization && { authorization }) };
    const reply = await exchange(host, url, { ...request, headers });
    const { location } = reply.headers;
    const reads = request.method === "GET" || request.method === "HEAD";
    const redirects = reads ? [301, 302, 303, 307, 308] : [301, 302, 307, 308];
    if (!location || !redirects.includes(reply.status) || request.body instanceof Readable) return reply;
    url = resolveAddress(host, location, url);
    if (url.origin !== start.origin) authorization = undefined;
  }
  throw new TransportError(`${start.host} redirects more than ${MOST_REDIRECTS} times`);
}

/** One request and its reply, bounded in time and size. */
export async function exchange(
  host: RegistryHost,
  url: URL,
  { method, headers, body, limit }: HttpRequest,
): Promise<Reply> {
  // A layer's transfer has no deadline, and a longer idle timeout, since a registry is silent while it stores one.
  const moving = body instanceof Readable || limit === "stream";
  const long = 4 * host.retry.timeout;
  const timeout = Math.ceil(moving ? long : host.retry.timeout);
  const { signal } = host.retry;
  signal?.throwIfAborted();
  const options = { method, timeout, signal, headers: { "user-agent": "pulumi-bake", ...headers } };
  const request = startRequest(url, options, host);

  let response: IncomingMessage | undefined;
  const abort = (error: Error) => (response ?? request).destroy(error);
  const expire = (what: string) =>
    abort(new TransportError(`${url.host} ${what}`, { transient: true, codes: ["TIMEOUT"] }));
  const deadline = moving ? undefined : setTimeout(expire, long, `did not finish its answer in ${long / 1000} s`);
  request.on("timeout", () => expire(`gave no answer for ${timeout / 1000} s`));
  try {
    const responding = new Promise<IncomingMessage>((resolve, reject) => {
      request.on("response", resolve).on("error", reject);
      if (body instanceof Readable) body.on("error", abort).pipe(request);
      else request.end(body);
    });
    // Node does not abort a request that is still waiting for a proxy's tunnel.
    response = await untilAborted(responding, signal);
    const head = { url, status: response.statusCode ?? 0, headers: response.headers };
    if (limit === "stream" && head.status === 200) return { ...head, body: Buffer.alloc(0), stream: response };
    return { ...head, body: await readAtMost(response, typeof limit === "number" ? limit : DEFAULT_LIMIT, url) };
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof RegistryError ? error : networkError(host, url, error);
  } finally {
    clearTimeout(deadline);
    // If the reply came before the upload ended, the connection cannot be reused.
    if (!request.writableEnded) request.destroy();
  }
}

async function readAtMost(response: IncomingMessage, limit: number, url: URL): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) throw new TransportError(`${url.host} sent a reply of more than ${limit / MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
