// Which builder is meant, and where it listens. buildx's and Docker's own files say so, which saves starting either.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import * as z from "zod/mini";
import { dockerConfigFolder, readDockerConfig } from "../../../registry";
import { isTrue, withoutUserInfo } from "../../../target";
import { BakeError, clip, environmentOf } from "../../../text";
import { parseJson, type NamedBuilder } from "../../backend";
import { BuilderDown } from "../../interface";
import type { Dialing, Tls } from "./dial";

export interface BuilderEndpoint extends NamedBuilder {
  /** With the `docker` driver, this leads to the engine. */
  dialing: Dialing;
  /** Whether a target with no output is loaded into Docker. */
  loadsByDefault: boolean;
}

const DEFAULT_ENGINE = "unix:///var/run/docker.sock";
const SOCKET = /^(unix|tcp):\/\//;
const TLS_SETTINGS = ["cacert", "cert", "key", "servername"];

const Current = z.object({ Key: z.string(), Name: z.string(), Global: z.optional(z.boolean()) });
const Node = z.object({ Endpoint: z.string(), DriverOpts: z.nullish(z.record(z.string(), z.string())) });
const Instance = z.object({ Driver: z.string(), Nodes: z.array(Node) });
const Context = z.object({ Endpoints: z.object({ docker: z.object({ Host: z.string() }) }) });

/** @param wanted A builder's name, or the address of a buildkitd. */
export function findEndpoint(variables: NodeJS.ProcessEnv, wanted: string | undefined): BuilderEndpoint {
  const { BUILDX_BUILDER, BUILDKIT_HOST } = variables;
  const named = wanted || BUILDX_BUILDER;
  if (named) return named.includes("://") ? endpointAt(named) : endpointNamed(variables, named);
  // BUILDKIT_HOST is buildctl's. Where buildx runs, its current builder is the one that `docker buildx bake` would use.
  if (BUILDKIT_HOST && spawnSync("docker", ["buildx", "version"], { env: variables }).status !== 0)
    return endpointAt(BUILDKIT_HOST);
  return endpointNamed(variables, (hasDocker(variables) && currentBuilder(variables)) || currentContext(variables));
}

export function hasDocker({ PATH = "" }: NodeJS.ProcessEnv): boolean {
  return PATH.split(delimiter).some((folder) => existsSync(join(folder, "docker")));
}

export function throughBuildx(name: string): Dialing {
  return { docker: ["buildx", "dial-stdio", `--builder=${name}`, "--progress=plain"] };
}

/** A builder of any driver, reached as buildx reaches it. */
export function behindBuildx(name: string): BuilderEndpoint {
  return { name, driver: "remote", addresses: [], dialing: throughBuildx(name), loadsByDefault: false };
}

function endpointAt(written: string): BuilderEndpoint {
  const [address = "", query] = written.startsWith("tcp:") ? written.split("?") : [written];
  const [name, settings] = [withoutUserInfo(address), Object.fromEntries(new URLSearchParams(query))];
  if (!/^unix:\/\/.|^tcp:\/\/[^/@]+:\d+\/?$/.test(address) || (address.startsWith("tcp") && !URL.canParse(address)))
    throw new BakeError(`the builder "${clip(name)}" is neither a name, nor unix://PATH, nor tcp://HOST:PORT`);
  const stray = Object.keys(settings).find((key) => !TLS_SETTINGS.includes(key));
  if (stray)
    throw new BakeError(`the builder "${name}" has no setting "${clip(stray)}"; it has ${TLS_SETTINGS.join(", ")}`);
  return {
    name,
    driver: "remote",
    addresses: [name],
    dialing: { address, tls: tlsIn(settings) },
    loadsByDefault: false,
  };
}

function tlsIn({ cacert, cert, key, servername }: Record<string, string>): Tls | undefined {
  return cacert || cert || key || servername ? { cacert, cert, key, servername } : undefined;
}

function endpointNamed(variables: NodeJS.ProcessEnv, name: string): BuilderEndpoint {
  const instance = instanceNamed(variables, name);
  if (!instance?.Nodes[0]) {
    const engine = findEngine(variables, name);
    if (!engine) throw new BuilderDown(`there is no builder "${clip(name)}"; \`docker buildx ls\` lists them all`);
    const addresses = [withoutUserInfo(engine.host)];
    return { name, driver: "docker", addresses, dialing: engine.dialing, loadsByDefault: true };
  }
  const { Driver: driver, Nodes: nodes } = instance;
  const [address, settings] = [nodes[0]!.Endpoint, nodes[0]!.DriverOpts ?? {}];
  return {
    name,
    driver,
    addresses: nodes.map(({ Endpoint }) => withoutUserInfo(Endpoint)),
    dialing: driver === "remote" && SOCKET.test(address) ? { address, tls: tlsIn(settings) } : throughBuildx(name),
    loadsByDefault: isTrue(settings["default-load"]),
  };
}

/** The Docker engine of a context. Undefined if there is no such context. */
export function findEngine(
  variables: NodeJS.ProcessEnv,
  context = currentContext(variables),
): { host: string; dialing: Dialing } | undefined {
  const { DOCKER_HOST, DOCKER_TLS, DOCKER_TLS_VERIFY, DOCKER_CERT_PATH } = variables;
  const config = dockerConfigFolder(environmentOf(variables));
  const throughDocker = { docker: [`--context=${context}`, "system", "dial-stdio"] };
  if (context !== "default") {
    const host = readJson(Context, config, "contexts/meta", sha256(context), "meta.json")?.Endpoints.docker.Host;
    return host ? { host, dialing: host.startsWith("unix://") ? { address: host } : throughDocker } : undefined;
  }
  const host = DOCKER_HOST || DEFAULT_ENGINE;
  if (!/^unix:\/\/.|^tcp:\/\/[^/]+:\d+$/.test(host)) return { host, dialing: throughDocker };
  const [cacert, cert, key] = ["ca", "cert", "key"]
    .map((name) => join(DOCKER_CERT_PATH || config, `${name}.pem`))
    .map((path) => (existsSync(path) ? path : undefined));
  const tls = DOCKER_TLS || DOCKER_TLS_VERIFY ? { cacert, cert, key, insecure: !DOCKER_TLS_VERIFY } : undefined;
  return { host, dialing: { address: host, tls } };
}

function currentContext(variables: NodeJS.ProcessEnv): string {
  if (variables.DOCKER_HOST) return "default";
  return variables.DOCKER_CONTEXT || dockerConfig(variables)?.currentContext || "default";
}

/** Docker's command goes on without a config that it cannot read. */
export function dockerConfig(variables: NodeJS.ProcessEnv): ReturnType<typeof readDockerConfig> | undefined {
  try {
    return readDockerConfig(dockerConfigFolder(environmentOf(variables)));
  } catch {
    return undefined;
  }
}

/** What `docker buildx use` has chosen for the current engine. */
function currentBuilder(variables: NodeJS.ProcessEnv): string | undefined {
  const context = currentContext(variables);
  const key = context === "default" ? variables.DOCKER_HOST || DEFAULT_ENGINE : context;
  const existing = (name: string | undefined): string | undefined => name && instanceNamed(variables, name) && name;
  const current = readJson(Current, storeOf(variables), "current");
  if (current?.Name && current.Key === key) return existing(current.Name);
  const byDefault = readText(storeOf(variables), "defaults", sha256(key).slice(0, 20));
  return (current?.Global && existing(current.Name)) || existing(byDefault);
}

function instanceNamed(variables: NodeJS.ProcessEnv, name: string): z.infer<typeof Instance> | undefined {
  return /^[a-z][\w.-]*$/i.test(name)
    ? readJson(Instance, storeOf(variables), "instances", name.toLowerCase())
    : undefined;
}

function storeOf(variables: NodeJS.ProcessEnv): string {
  return variables.BUILDX_CONFIG || join(dockerConfigFolder(environmentOf(variables)), "buildx");
}

const sha256 = (text: string): string => createHash("sha256").update(text).digest("hex");

function readText(...path: string[]): string | undefined {
  try {
    return readFileSync(join(...path), "utf8");
  } catch {
    return undefined;
  }
}

function readJson<Value>(shape: z.ZodMiniType<Value>, ...path: string[]): Value | undefined {
  return parseJson(shape, readText(...path));
}
