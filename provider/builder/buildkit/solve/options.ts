// A target's attributes as the options of BuildKit's frontend, exactly as buildx writes them.
import { isIP } from "node:net";
import type { LocalMount, TargetSnapshot } from "../../../sources";
import {
  cut,
  dockerfileLocationOf,
  isGit,
  isTrue,
  localPlatform,
  parseInteger,
  platformsOf,
  tryParseFloat,
} from "../../../target";
import type { Attestation, Target } from "../../../target";
import { BakeError, cleanPath, clip } from "../../../text";
import { dockerConfig, findEngine, type Daemon } from "../connect";

export type FrontendOptions = Map<string, string>;
type Pairs = [key: string, value: string | false | undefined][];

const CAPABILITY = "moby.buildkit.frontend.";
const RESOURCE_OPTIONS: Record<string, string> = {
  memory: "memory",
  "memory-swap": "memswap",
  "cpu-shares": "cpushares",
  "cpu-period": "cpuperiod",
  "cpu-quota": "cpuquota",
  "cpuset-cpus": "cpusetcpus",
  "cpuset-mems": "cpusetmems",
};

/** What the target asks of its frontend in place of a build, such as `lint`. */
export function callOf({ call }: Target): string | undefined {
  const name = call?.split(",").find((field) => !field.includes("="));
  return !name || name === "build" ? undefined : name === "check" ? "lint" : name;
}

/** The local folders of a target, under the names by which the frontend asks for them. */
export function mountsOf({ context, contexts, dockerfile }: TargetSnapshot): Map<string, LocalMount> {
  const mounts = new Map(Object.entries(contexts).map(([name, mount]) => [mountNameOf(name), mount]));
  if (context) mounts.set("context", context);
  if (dockerfile) mounts.set("dockerfile", dockerfile.mount);
  return mounts;
}

const mountNameOf = (context: string): string =>
  ["context", "dockerfile"].includes(context) ? `_${context}` : context;

export function frontendOptionsOf(
  target: Target,
  files: TargetSnapshot,
  daemon: Daemon,
  variables: NodeJS.ProcessEnv,
): FrontendOptions {
  const { args = {}, labels = {}, network = "" } = target;
  const syntax = args.BUILDKIT_SYNTAX;
  if (syntax?.trim() === "") throw new BakeError("the arg BUILDKIT_SYNTAX is empty; leave it out instead");
  if (!["", "default", "host", "none"].includes(network))
    throw new BakeError(`network mode "${clip(network)}" is not supported by BuildKit; it has default, host and none`);
  const platforms = platformsOf(target).map((platform) => (platform === "local" ? localPlatform() : platform));
  if (platforms.length > 1) refuseOnClassicStore(daemon, "Multi-platform build");
  const shm = bytesIn(target["shm-size"] ?? "0");

  const pairs: Pairs = [
    ...contextOptions(target, files),
    ...proxiesOf(args, variables),
    ...Object.entries(args).map(([name, value]): Pairs[0] => [`build-arg:${name}`, value]),
    ...Object.entries(labels).map(([name, value]): Pairs[0] => [`label:${name}`, value]),
    ...attestationsOf(target, daemon, variables),
    ...resourcesOf(target),
    ["source", syntax?.trim().split(" ")[0]],
    ["cmdline", syntax],
    ["multi-platform", isTrue(args.BUILDKIT_MULTI_PLATFORM) && "true"],
    ["image-resolve-mode", resolveModeOf(daemon, target.pull)],
    ["target", target.target || undefined],
    ["no-cache", target["no-cache"] ? "" : target["no-cache-filter"]?.join(",") || undefined],
    ["platform", platforms.join(",") || undefined],
    ["force-network-mode", ["host", "none"].includes(network) && network],
    ["add-hosts", hostsOf(target, daemon) || undefined],
    ["shm-size", shm > 0 && String(shm)],
    ["ulimit", ulimitsOf(target) || undefined],
    ["requestid", callOf(target) && `frontend.${callOf(target)}`],
  ];
  return new Map(pairs.filter((pair): pair is [string, string] => typeof pair[1] === "string"));
}

/** Docker's own builder prefers the images in the engine's store. */
export function resolveModeOf({ driver }: Daemon, pull: boolean | undefined): string | undefined {
  return pull ? "pull" : driver === "docker" ? "local" : undefined;
}

export function refuseOnClassicStore({ containerdStore }: Daemon, feature: string): void {
  if (containerdStore !== false) return;
  const remedy = "Switch to a different driver, or turn on the containerd image store, and try again.";
  throw new BakeError(`${feature} is not supported for the docker driver. ${remedy}`);
}

function contextOptions(target: Target, files: TargetSnapshot): Pairs {
  const named = Object.entries(target.contexts ?? {});
  const [remote, location] = [files.context ? undefined : target.context, dockerfileLocationOf(target)];
  const hasQuery = (address = ""): boolean => isGit(address) && /^[^#]*\?[^#]/.test(address);
  // With `+forward`, a frontend that lacks the capability may hand on to the one that `# syntax` names.
  const capabilities = [
    named.length > 0 && "contexts+forward",
    hasQuery(remote) && "gitquerystring",
    named.some(([, value]) => hasQuery(value)) && "gitquerystring+forward",
    callOf(target) && "subrequests+forward",
  ].flatMap((name) => (name ? CAPABILITY + name : []));
  return [
    ["context", remote],
    ["filename", files.dockerfile?.filename ?? (location.kind === "path" && cleanPath(location.path))],
    ["dockerfilekey", Boolean(files.dockerfile && (remote || !files.dockerfile.mount.root)) && "dockerfile"],
    ["frontend.caps", capabilities.join(",") || undefined],
    ...named.map(([name, value]): Pairs[0] => [
      `context:${name}`,
      Object.hasOwn(files.contexts, name) ? `local:${mountNameOf(name)}` : value,
    ]),
  ];
}

/** The proxies of Docker's config.json, unless the target has such an arg in any case. */
function proxiesOf(args: Record<string, string>, variables: NodeJS.ProcessEnv): Pairs {
  const { proxies } = dockerConfig(variables) ?? {};
  const proxy = proxies && (proxies[findEngine(variables)?.host ?? ""] ?? proxies.default);
  const own = new Set(Object.keys(args).map((name) => name.toUpperCase()));
  const values = {
    HTTP_PROXY: proxy?.httpProxy,
    HTTPS_PROXY: proxy?.httpsProxy,
    NO_PROXY: proxy?.noProxy,
    FTP_PROXY: proxy?.ftpProxy,
  };
  return Object.entries(values).map(([name, value]) => [`build-arg:${name}`, !own.has(name) && (value || undefined)]);
}

export const wantsAttestations = ({ attest = [] }: Target): boolean => attest.some(({ disabled }) => !disabled);

function attestationsOf(target: Target, daemon: Daemon, variables: NodeJS.ProcessEnv): Pairs {
  const { attest = [] } = target;
  if (wantsAttestations(target)) refuseOnClassicStore(daemon, "Attestation");
  const hasDefault = daemon.containerdStore !== false && !isTrue(variables.BUILDX_NO_DEFAULT_ATTESTATIONS);
  return [
    [
      "attest:provenance",
      hasDefault && !attest.some(({ type }) => type === "provenance") && "mode=min,inline-only=true",
    ],
    ...attest.map((each): Pairs[0] => [`attest:${each.type}`, !each.disabled && csvOf(each)]),
  ];
}

function csvOf({ type, ...settings }: Attestation): string {
  const keys = Object.keys(settings).filter((key) => key !== "disabled");
  return [`type=${type}`, ...keys.sort().map((key) => `${key}=${settings[key]}`)]
    .map((field) => (/[,"]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field))
    .join(",");
}

function hostsOf({ "extra-hosts": hosts = {} }: Target, { driver, hostGateway }: Daemon): string {
  function addressesOf(name: string): string[] {
    if (hosts[name] !== "host-gateway") return hosts[name]!.split(",").map((text) => text.replace(/^\[(.+)\]$/, "$1"));
    if (hostGateway) return [hostGateway];
    const cause = driver === "docker" ? "the engine has no address for it" : `the ${driver} driver does not support it`;
    throw new BakeError(`extra-hosts: "${clip(name)}" cannot be host-gateway, as ${cause}`);
  }
  const pairs = Object.keys(hosts)
    .sort()
    .flatMap((name) => addressesOf(name).map((address) => [name, address] as const));
  const invalid = pairs.find(([name, address]) => !name || /[=,]/.test(name) || !isIP(address));
  if (invalid) throw new BakeError(`extra-hosts: invalid host ${clip(invalid.join("="))}`);
  return pairs.map((pair) => pair.join("=")).join(",");
}

function ulimitsOf({ ulimits = [] }: Target): string {
  const byName = new Map(ulimits.map((text) => cut(text, "=") as [string, string]));
  const spelt = [...byName].map(([name, limits]) => {
    const [soft, hard = soft] = limits.split(":").map(BigInt);
    return `${name}=${soft}:${hard}`;
  });
  return spelt.sort().join(",");
}

function resourcesOf({ resources = {} }: Target): Pairs {
  return Object.entries(resources).map(([key, written]) => {
    const [option, text] = [RESOURCE_OPTIONS[key]!, String(written).trim()];
    if (key.startsWith("cpuset")) return [option, text || undefined];
    if (key === "memory-swap" && text === "-1") return [option, text];
    const value = key.startsWith("memory") ? bytesIn(text) : parseInteger(text);
    return [option, value > 0 && String(value)];
  });
}

/** Such as `512m` or `1.5GiB`. Every unit is a power of 1024. */
function bytesIn(size: string): number {
  const [, number = "", unit = "b"] = /^(.*[\d.]) ?([kmgtp])?/i.exec(size) ?? [];
  return Math.trunc((tryParseFloat(number) ?? 0) * 1024 ** "bkmgtp".indexOf(unit.toLowerCase()));
}
