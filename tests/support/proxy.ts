import http from "node:http";
import type { ServerOptions } from "node:https";
import { buffer, text } from "node:stream/consumers";
import { createGate, type GateOptions } from "./gate";
import { type Canned, refusal, send, serve, type Served } from "./server";

/** A request as the proxy saw it. */
export interface Seen {
  method: string;
  /** Without the query. */
  path: string;
  query: URLSearchParams;
  headers: http.IncomingHttpHeaders;
  /** `PUT /v2/app/manifests/v1`, with the query: what a pattern is matched against. */
  line: string;
  repository?: string;
  /** The tag or digest of a request for a manifest. */
  manifest?: string;
  /** Once it has been answered. */
  status?: number;
}

/**
 * - a status, or a whole answer
 * - `hang`: no answer; `reset`: the connection is dropped
 * - `cut`: half of the real answer; `corrupt`: the real answer with one byte changed
 * - `lose`: the registry does the work, but its answer never arrives
 */
export type Fault = number | Canned | "hang" | "reset" | "cut" | "corrupt" | "lose";

export interface ProxyOptions extends GateOptions {
  /** A tag cannot be written twice, not even with the same digest. */
  immutableTags?: boolean;
  noDeletes?: boolean;
  /** Sees each request that has passed the login, and may answer it in the registry's place. */
  intercept?(request: Seen): Fault | undefined | Promise<Fault | undefined>;
  /** Changes the headers of the registry's answers. */
  rewrite?(headers: http.IncomingHttpHeaders, request: Seen): void;
  tls?: ServerOptions;
}

export interface Proxy extends Served {
  /** May be changed at any time: `proxy.options.password = "rotated"`. */
  options: ProxyOptions;
  /** An entry for `registries`, with the password that is good now. */
  readonly login: { address: string; username: string; password: string };
  log: Seen[];
  /** The lines of the log that match. */
  requests(pattern?: RegExp): string[];
  /** Meets the next `times` matching requests with a fault. The promise resolves at the first of them. */
  fail(pattern: RegExp, fault: Fault, times?: number): Promise<void>;
  /** Ends all faults and empties the log. */
  reset(): void;
  /** The tokens given out and still good. */
  tokens(): string[];
  expireTokens(): void;
}

/**
 * A proxy in front of the sandbox's registry: `${proxy.host}/app` is `${REGISTRY}/app`. It runs in the test's process,
 * so whatever talks to it must be started without blocking.
 *
 *     const proxy = await startProxy({ auth: "token" });
 *     proxy.fail(/^PUT .*manifests/, 503, 2);
 */
export async function startProxy(given: ProxyOptions = {}): Promise<Proxy> {
  const options = { username: "deployer", password: "proxy-password-3f9c", ...given };
  const gate = createGate(options);
  const log: Seen[] = [];
  let faults: { pattern: RegExp; fault: Fault; times: number; met(): void }[] = [];

  async function decide(seen: Seen, request: http.IncomingMessage): Promise<Fault | undefined> {
    const planned = faults.find(({ pattern, times }) => times > 0 && pattern.test(seen.line));
    if (planned) {
      planned.times--;
      planned.met();
      // These act on the real answer, which only a request that may pass has.
      const late = ["cut", "corrupt", "lose"].includes(planned.fault as string) && seen.path !== "/token";
      return (late && gate.check(seen)) || planned.fault;
    }
    if (seen.path === "/token") return gate.issue(seen, await text(request));
    return gate.check(seen) ?? (await options.intercept?.(seen)) ?? (await applyPolicy(seen, options));
  }

  const served = await serve((request, response) => {
    const seen = describeRequest(request);
    log.push(seen);
    response.on("finish", () => (seen.status = response.statusCode));
    decide(seen, request)
      .then((fault) => act(fault, seen, request, response, options))
      .catch(() => response.destroy());
  }, options.tls);

  return {
    ...served,
    options,
    log,
    get login() {
      return { address: served.host, username: options.username, password: options.password };
    },
    requests: (pattern = /^/) => log.map(({ line }) => line).filter((line) => pattern.test(line)),
    fail: (pattern, fault, times = Infinity) => new Promise((met) => faults.push({ pattern, fault, times, met })),
    reset() {
      faults = [];
      log.length = 0;
    },
    tokens: () => [...gate.tokens.keys()],
    expireTokens: () => gate.tokens.clear(),
  };
}

/** The sandbox's registry. */
export function realRegistry(): string {
  if (!process.env.REGISTRY) throw new Error("REGISTRY is not set: run the tests under tools/sandbox");
  return process.env.REGISTRY;
}

/** What the real registry has under a tag or digest. */
export async function realDigest(repository: string, name: string): Promise<string | undefined> {
  const accept = ["oci.image.index.v1", "oci.image.manifest.v1", "docker.distribution.manifest.v2"]
    .concat("docker.distribution.manifest.list.v2")
    .map((type) => `application/vnd.${type}+json`);
  const url = `http://${realRegistry()}/v2/${repository}/manifests/${name}`;
  const { status, headers } = await fetch(url, { method: "HEAD", headers: { accept: accept.join(", ") } });
  if (status !== 200 && status !== 404) throw new Error(`${url} answered ${status}`);
  return headers.get("docker-content-digest") ?? undefined;
}

function describeRequest({ method = "", url = "", headers }: http.IncomingMessage): Seen {
  const { pathname: path, searchParams: query } = new URL(url, "http://proxy");
  const [, repository, kind, name] = /^\/v2\/(.+)\/(manifests|blobs|tags)\/(.*)$/.exec(path) ?? [];
  const manifest = kind === "manifests" ? name : undefined;
  return { method, path, query, headers, line: `${method} ${url}`, repository, manifest };
}

async function applyPolicy({ method, repository, manifest }: Seen, options: ProxyOptions): Promise<Canned | undefined> {
  if (!repository || !manifest) return undefined;
  if (options.noDeletes && method === "DELETE") return refusal(405, "UNSUPPORTED", "The operation is unsupported.");
  const writesTag = method === "PUT" && !manifest.includes(":");
  if (!options.immutableTags || !writesTag || !(await realDigest(repository, manifest))) return undefined;
  return refusal(400, "TAG_INVALID", `The tag '${manifest}' already exists and the repository is immutable.`);
}

async function act(
  fault: Fault | undefined,
  seen: Seen,
  request: http.IncomingMessage,
  response: http.ServerResponse,
  options: ProxyOptions,
): Promise<unknown> {
  if (fault === "hang") return;
  if (fault === "reset") return response.destroy();
  if (typeof fault === "number") return send(response, refusal(fault, "INJECTED", "a fault made by the test"));
  if (typeof fault === "object") return send(response, fault);

  const answer = await forward(seen, request, response, options);
  if (fault === "lose") return response.destroy();
  options.rewrite?.(answer.headers, seen);
  response.writeHead(answer.statusCode!, answer.headers);
  if (!fault) return answer.on("error", () => response.destroy()).pipe(response);
  const body = await buffer(answer);
  if (fault === "corrupt") return response.end(body.map((byte, at) => (at === body.length >> 1 ? byte ^ 1 : byte)));
  if (body.length === 0) return response.destroy();
  response.write(body.subarray(0, body.length >> 1), () => response.destroy());
}

/** The Host header goes along, so the registry writes its locations with the proxy's address. */
function forward(seen: Seen, request: http.IncomingMessage, response: http.ServerResponse, options: ProxyOptions) {
  const { authorization, ...headers } = seen.headers;
  const [host, port] = realRegistry().split(":");
  if (options.tls) headers["x-forwarded-proto"] = "https";
  const path = seen.path + new URL(request.url!, "http://proxy").search;
  return new Promise<http.IncomingMessage>((resolve, reject) => {
    const upstream = http.request({ host, port, method: seen.method, path, headers }, resolve).on("error", reject);
    response.on("close", () => response.writableFinished || upstream.destroy());
    request.pipe(upstream);
  });
}
