import { parseChallenge, type Challenge } from "../challenge";
import { TransportError, hasCode } from "../error";
import { exchange, proxyFor, type Site } from "../http";
import { createMemory } from "../cache";
import { apiHost } from "../reference";

/** Where a registry answers, and how it last asked us to log in. */
export interface Door {
  origin: string;
  challenge?: Challenge;
}

const doors = createMemory<Door>(1000);

/** Knocks once in a process, with no credentials. */
export function discover(site: Site): Promise<Door> {
  return doors.recall(keyOf(site), () => knock(site), site.patience.signal);
}

export function forgetDoor(site: Site): void {
  doors.forget(keyOf(site));
}

function keyOf({ registry, insecure, patience }: Site): string {
  return `${registry} ${insecure} ${patience.timeout}`;
}

async function knock(site: Site): Promise<Door> {
  const [secure, plain] = ["https", "http"].map((scheme) => new URL(`${scheme}://${apiHost(site.registry)}/v2/`)) as [
    URL,
    URL,
  ];
  // Without `insecure`, plain HTTP connects only to loopback. A name that goes through a proxy is not ours to resolve.
  const mayBePlain = site.insecure || !proxyFor(secure, site.environment);
  const faults: TransportError[] = [];
  let rebuffed: Door | undefined;
  for (const url of site.local ? [plain, secure] : mayBePlain ? [secure, plain] : [secure]) {
    try {
      const { status, headers } = await exchange(site, url, { method: "GET" });
      const door = { origin: url.origin, challenge: parseChallenge(headers["www-authenticate"]) };
      // 400 is how most HTTPS servers answer plain HTTP.
      if (status !== 400 || url === secure) return door;
      rebuffed = door;
    } catch (error) {
      // A certificate that fails must not be a way to bring the password out in the clear.
      if (!(error instanceof TransportError) || hasCode(error, "CERTIFICATE")) throw error;
      if (!hasCode(error, "PLAIN_HTTP")) faults.push(error);
    }
  }
  const transient = faults.find(({ details }) => details.transient);
  if (rebuffed && !transient) return rebuffed;
  throw transient ?? faults[0];
}
