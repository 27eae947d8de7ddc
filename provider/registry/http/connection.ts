// Opens the connection for a request: plain, over TLS, or through a proxy.
import * as http from "node:http";
import https from "node:https";
import { isIP } from "node:net";
import { unescape } from "node:querystring";
import type { Duplex } from "node:stream";
import type { ConnectionOptions } from "node:tls";
import type { Environment } from "../../text";
import { AUTHORITY_VARIABLES } from "./authorities";
import { certificateFolders, readCertificates } from "./certificates";
import { encodeBasic } from "../auth";
import { TransportError } from "../error";
import type { RegistryCaches } from "../run-caches";
import { isLoopback, lookUpLoopback, plainHttpRefused } from "./loopback";
import { portOf, proxyFor, unbracket } from "./proxy-rules";
import { connectSecurely, trustStoreOf } from "./trust";

/** The settings that decide how to connect, also to hosts that the registry redirects to. */
export interface ConnectionSettings {
  registry: string;
  /** The user allows plain HTTP, and an unverified certificate. */
  insecure: boolean;
  environment: Environment;
  caches: RegistryCaches;
}

type Options = Omit<http.RequestOptions, "headers"> & { headers: http.OutgoingHttpHeaders };

/** Idle connections stay open for the next request. Node does not let them keep the process alive. */
const KEEP_ALIVE = { keepAlive: true, timeout: 30_000 };

/** Starts a request with the registry's certificates, and through the proxy if one applies. */
export function startRequest(url: URL, options: Options, settings: ConnectionSettings): http.ClientRequest {
  const { registry, insecure, environment } = settings;
  const path = url.pathname + url.search;
  const direct = { ...options, ...hostAndPort(url), path };
  if (url.protocol === "http:" && !insecure) {
    if (isIP(direct.host) && !isLoopback(url)) throw plainHttpRefused(url.host);
    return http.request({ ...direct, agent: loopbackAgent(settings) });
  }
  const proxy = proxyFor(url, environment);
  if (url.protocol === "https:") {
    const agent = secureAgent(certificateFolders(registry, environment), settings, !insecure, proxy);
    return https.request({ ...direct, agent });
  }
  if (!proxy) return http.request({ ...direct, agent: plainAgent(settings) });
  const headers = { ...options.headers, host: url.host };
  return askProxy(proxy, { ...options, path: url.origin + path, headers }, settings);
}

function hostAndPort(url: URL): { host: string; port: string } {
  return { host: unbracket(url.hostname), port: portOf(url) };
}

function cachedAgent({ caches: { agents } }: ConnectionSettings, key: string, create: () => http.Agent): http.Agent {
  if (!agents.has(key)) agents.set(key, create());
  return agents.get(key)!;
}

function plainAgent(settings: ConnectionSettings): http.Agent {
  return cachedAgent(settings, "plain", () => new http.Agent(KEEP_ALIVE));
}

function loopbackAgent(settings: ConnectionSettings): http.Agent {
  return cachedAgent(settings, "loopback", () => new http.Agent({ ...KEEP_ALIVE, lookup: lookUpLoopback }));
}

function secureAgent(folders: string[], settings: ConnectionSettings, verify: boolean, proxy?: URL): http.Agent {
  const { environment, caches } = settings;
  return cachedAgent(settings, JSON.stringify([folders, AUTHORITY_VARIABLES.map(environment), verify, proxy]), () => {
    const trust = trustStoreOf(readCertificates(folders), environment, caches);
    const connect = (options: ConnectionOptions) => connectSecurely(options, trust, verify);
    const createConnection = proxy ? tunnelThrough(proxy, settings, connect) : connect;
    return Object.assign(new https.Agent(KEEP_ALIVE), { createConnection });
  });
}

function askProxy(proxy: URL, options: Options, settings: ConnectionSettings): http.ClientRequest {
  const login = proxy.username && encodeBasic(unescape(proxy.username), unescape(proxy.password));
  const headers = { ...options.headers, ...(login && { "proxy-authorization": `Basic ${login}` }) };
  const request = { ...options, ...hostAndPort(proxy), headers };
  if (proxy.protocol === "http:") return http.request({ ...request, agent: plainAgent(settings) });
  // Node would otherwise check the proxy's certificate against the Host header, which names the registry.
  const servername = isIP(request.host) ? "" : request.host;
  return https.request({ ...request, servername, agent: secureAgent([], settings, true) });
}

/** An agent's `createConnection` that speaks TLS inside a CONNECT tunnel. */
function tunnelThrough(proxy: URL, settings: ConnectionSettings, connect: (options: ConnectionOptions) => Duplex) {
  return (options: ConnectionOptions, done: (error: Error | null, socket?: Duplex) => void): void => {
    const { host = "", port, timeout } = options;
    const target = `${host.includes(":") ? `[${host}]` : host}:${port}`;
    const connectOptions = { method: "CONNECT", path: target, headers: { host: target }, timeout };
    const request = askProxy(proxy, connectOptions, settings);
    const fail = (what: string, transient: boolean) =>
      new TransportError(`the proxy at ${proxy.host} ${what}`, { transient });
    request.on("timeout", () => request.destroy(fail("gave no answer", true)));
    request.on("error", (error: NodeJS.ErrnoException) => {
      done(error instanceof TransportError ? error : fail(`cannot be reached (${error.code})`, true));
    });
    request.on("connect", ({ statusCode = 0 }, socket) => {
      socket.setTimeout(0);
      if (statusCode === 200) return done(null, connect({ ...options, socket }));
      socket.destroy();
      done(fail(`answered ${statusCode} when asked for ${target}`, statusCode >= 500));
    });
    request.end();
  };
}
