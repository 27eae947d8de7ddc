import type { IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import { type Peer, startRequest } from "./connection";
import type { ClientSettings } from "../auth";
import { TransportError, RegistryError } from "../error";
import { plainHttpRefused } from "./loopback";
import { untilAborted } from "../cache";
import { networkFault, type Reply } from "./reply";

/** A registry as one client sees it. */
export interface Site extends ClientSettings, Peer {
  /** The registry's address is that of this machine. */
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

export const MIB = 1024 * 1024;
/** The distribution spec's size for a manifest. */
const DEFAULT_LIMIT = 4 * MIB;
const MOST_REDIRECTS = 10;

/** Resolves an address that a server gave us, and refuses one that we may not talk to. */
export function resolveAddress(site: Site, address: string, base: URL): URL {
  const url = URL.canParse(address, base.href) ? new URL(address, base) : undefined;
  if (url?.protocol === "https:") return url;
  if (url?.protocol !== "http:") throw new TransportError("the registry sent us to an address that is not HTTP");
  // Without `insecure`, this leads from loopback to loopback, or the connection is refused.
  if (site.insecure || site.local || base.protocol === "http:") return url;
  throw plainHttpRefused(url.host);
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
  throw new TransportError(`${start.host} redirects more than ${MOST_REDIRECTS} times`);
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
  const request = startRequest(url, options, site);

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
    // A request that waits for a proxy's tunnel does not heed the signal.
    response = await untilAborted(responding, signal);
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
    if (size > limit) throw new TransportError(`${url.host} sent a reply of more than ${limit / MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
