// Chooses the proxy for an address.
import { BlockList, isIP } from "node:net";
import type { Environment } from "../../text";
import { TransportError } from "../error";
import { isLoopback } from "./loopback";

/** The proxy for an address by HTTPS_PROXY, HTTP_PROXY and NO_PROXY, read as Go and therefore Docker reads them. */
export function proxyFor(url: URL, environment: Environment): URL | undefined {
  const read = (name: string) => environment(name) || environment(name.toLowerCase()) || "";
  const variable = url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const address = read(variable).trim();
  const exceptions = read("NO_PROXY").toLowerCase().split(",");
  if (!address || isLoopback(url) || exceptions.some((exception) => covers(exception.trim(), url))) return undefined;
  const whole = address.includes("://") ? address : `http://${address}`;
  // The value stays out of the error, since it may hold a password.
  if (!/^https?:/i.test(whole) || !URL.canParse(whole))
    throw new TransportError(`${variable} is not an http or https address`);
  return new URL(whole);
}

export function portOf(url: URL): string {
  return url.port || (url.protocol === "https:" ? "443" : "80");
}

/** A host name with no brackets round an IPv6 address. */
export function unbracket(host: string): string {
  return host.replace(/^\[(.*)\]$/, "$1");
}

function covers(exception: string, url: URL): boolean {
  const host = unbracket(url.hostname);
  if (exception === "*") return true;
  if (exception.includes("/")) return isInNetwork(host, exception);
  const [, name = exception, port] = (!isIP(exception) && /^(.*):(\d+)$/.exec(exception)) || [];
  if (name === "" || (port && port !== portOf(url))) return false;
  // "example.com" covers itself and its subdomains; ".example.com" and "*.example.com" cover only those.
  const domain = unbracket(name).replace(/^\*\./, ".");
  return host === domain || (!isIP(host) && host.endsWith(domain.startsWith(".") ? domain : `.${domain}`));
}

function isInNetwork(host: string, network: string): boolean {
  const [base = "", bits = ""] = network.split("/");
  const version = isIP(base);
  if (!version || version !== isIP(host) || !/^\d+$/.test(bits) || Number(bits) > (version === 4 ? 32 : 128))
    return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(base, Number(bits), family);
  return list.check(host, family);
}
