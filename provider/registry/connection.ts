import http from "node:http";
import https from "node:https";
import { unescape } from "node:querystring";
import type { Duplex } from "node:stream";
import tls from "node:tls";
import type { Environment } from "../text/environment";
import { certificateFolders, loadCertificates } from "./certificates";
import { encodeBasic } from "./docker-config";
import { Fault } from "./error";
import { portOf, proxyFor, unbracket } from "./proxy-rules";

/** Idle connections stay open for the next request. Node does not let them keep the process alive. */
const KEEP_ALIVE = { keepAlive: true, timeout: 30_000 };
const plainAgent = new http.Agent(KEEP_ALIVE);
const secureAgents = new Map<string, https.Agent>();

/** Starts a request on behalf of a registry: with its certificates, and through the proxy if one applies. */
export function startRequest(
  url: URL,
  options: Pick<http.RequestOptions, "method" | "timeout" | "signal"> & { headers: http.OutgoingHttpHeaders },
  registry: string,
  environment: Environment,
): http.ClientRequest {
  const proxy = proxyFor(url, environment);
  const path = url.pathname + url.search;
  if (url.protocol === "https:") {
    return https.request({ ...options, ...endpoint(url), path, agent: secureAgent(registry, proxy, environment) });
  }
  if (!proxy) return http.request({ ...options, ...endpoint(url), path, agent: plainAgent });
  return askProxy(proxy, { ...options, path: url.origin + path, headers: { ...options.headers, host: url.host } });
}

function endpoint(url: URL): { host: string; port: string } {
  return { host: unbracket(url.hostname), port: portOf(url) };
}

function secureAgent(registry: string, proxy: URL | undefined, environment: Environment): https.Agent {
  const folders = certificateFolders(registry, environment);
  const key = JSON.stringify([folders, proxy]);
  let agent = secureAgents.get(key);
  if (!agent) {
    const options = { ...KEEP_ALIVE, secureContext: loadCertificates(folders, environment) };
    agent = new https.Agent(options);
    if (proxy) Object.assign(agent, { createConnection: tunnelThrough(proxy) });
    secureAgents.set(key, agent);
  }
  return agent;
}

function askProxy(
  proxy: URL,
  options: http.RequestOptions & { headers: http.OutgoingHttpHeaders },
): http.ClientRequest {
  const login = proxy.username && encodeBasic(unescape(proxy.username), unescape(proxy.password));
  const headers = { ...options.headers, ...(login && { "proxy-authorization": `Basic ${login}` }) };
  const request = { ...options, ...endpoint(proxy), headers };
  if (proxy.protocol === "http:") return http.request({ ...request, agent: plainAgent });
  // Node would otherwise check the proxy's certificate against the Host header, which names the registry.
  return https.request({ ...request, servername: /^[\d.]+$|:/.test(request.host) ? "" : request.host });
}

/** An agent's `createConnection` that speaks TLS inside a CONNECT tunnel. */
function tunnelThrough(proxy: URL) {
  return (options: tls.ConnectionOptions, done: (error: Error | null, socket?: Duplex) => void): void => {
    const { host = "", port, timeout } = options;
    const target = `${host.includes(":") ? `[${host}]` : host}:${port}`;
    const request = askProxy(proxy, { method: "CONNECT", path: target, headers: { host: target }, timeout });
    const fail = (what: string, transient: boolean) => new Fault(`the proxy at ${proxy.host} ${what}`, { transient });
    request.on("timeout", () => request.destroy(fail("gave no answer", true)));
    request.on("error", (error: NodeJS.ErrnoException) => {
      done(error instanceof Fault ? error : fail(`cannot be reached (${error.code})`, true));
    });
    request.on("connect", ({ statusCode = 0 }, socket) => {
      socket.setTimeout(0);
      if (statusCode === 200) return done(null, tls.connect({ ...options, socket }));
      socket.destroy();
      done(fail(`answered ${statusCode} when asked for ${target}`, statusCode >= 500));
    });
    request.end();
  };
}
