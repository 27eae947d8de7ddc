// Restricts plain HTTP to loopback. Docker allows it there with no setting, under any name, since the traffic never
// leaves the machine.
import dns from "node:dns";
import { isIPv4, type LookupFunction } from "node:net";
import { TransportError } from "../error";

export function isLoopback({ hostname }: URL): boolean {
  return hostname === "localhost" || hostname === "[::1]" || isLoopbackAddress(hostname);
}

function isLoopbackAddress(address: string): boolean {
  return address === "::1" || (isIPv4(address) && address.startsWith("127."));
}

/** Resolves a name to its loopback addresses alone. It runs for each connection, since a name's address may change. */
export const lookUpLoopback: LookupFunction = (host, options, done) => {
  dns.lookup(host, { ...options, all: true }, (error, found) => {
    const addresses = error ? [] : found.filter(({ address }) => isLoopbackAddress(address));
    const [first] = addresses;
    if (!first) done(error ?? plainHttpRefused(host), []);
    else if (options.all) done(null, addresses);
    else done(null, first.address, first.family);
  });
};

export function plainHttpRefused(host: string): TransportError {
  const advice = "to allow that, set `insecure` on its entry in `registries`";
  return new TransportError(`the registry sent us to ${host} over plain HTTP; ${advice}`, { codes: ["PLAIN_HTTP"] });
}
