// Finds out whether a registry speaks HTTPS or HTTP, and how it authenticates.
import { parseChallenge, type Endpoint } from "../challenge";
import { TransportError, hasCode } from "../error";
import { exchange, proxyFor, type RegistryHost } from "../http";
import { apiHost } from "../reference";

/** Pings `/v2/` anonymously, once for each registry, to learn its scheme and auth challenge. */
export function discover(host: RegistryHost): Promise<Endpoint> {
  return host.caches.endpoints.getOrLoad(keyOf(host), () => ping(host), host.retry.signal);
}

export function forgetEndpoint(host: RegistryHost): void {
  host.caches.endpoints.delete(keyOf(host));
}

function keyOf({ registry, insecure, retry }: RegistryHost): string {
  return `${registry} ${insecure} ${retry.timeout}`;
}

async function ping(host: RegistryHost): Promise<Endpoint> {
  const [secure, plain] = ["https", "http"].map((scheme) => new URL(`${scheme}://${apiHost(host.registry)}/v2/`)) as [
    URL,
    URL,
  ];
  // Without `insecure`, plain HTTP connects only to loopback, and that cannot be checked for a name that a proxy
  // resolves.
  const mayBePlain = host.insecure || !proxyFor(secure, host.environment);
  const failures: TransportError[] = [];
  let badRequest: Endpoint | undefined;
  for (const url of host.local ? [plain, secure] : mayBePlain ? [secure, plain] : [secure]) {
    try {
      const { status, headers } = await exchange(host, url, { method: "GET" });
      const endpoint = { origin: url.origin, challenge: parseChallenge(headers["www-authenticate"]) };
      // 400 is how most HTTPS servers answer plain HTTP.
      if (status !== 400 || url === secure) return endpoint;
      badRequest = endpoint;
    } catch (error) {
      // A bad certificate must not cause a fallback to HTTP, which would send the password unencrypted.
      if (!(error instanceof TransportError) || hasCode(error, "CERTIFICATE")) throw error;
      if (!hasCode(error, "PLAIN_HTTP")) failures.push(error);
    }
  }
  const transient = failures.find(({ details }) => details.transient);
  if (badRequest && !transient) return badRequest;
  throw transient ?? failures[0];
}
