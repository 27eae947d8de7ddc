// The builders and registries that users have, each made of the real programs on loopback.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  createBuilder,
  createContainerBuilder,
  startBuildkitd,
  startDockerd,
  withOldestBuildx,
  type EngineOptions,
} from "../support/daemons";
import { startProxy } from "../support/proxy";
import { REGISTRY } from "../support/stack";
import { scratch } from "../support/tree";

type Variables = Record<string, string>;

interface Registry {
  host: string;
  logins: { address: string; username: string; password: string }[];
  /** How a program on this machine comes to trust it. */
  env: Variables;
  /** The same for BuildKit, as its buildkitd.toml. */
  config: string;
}

const REGISTRIES = {
  "an open registry": async (): Promise<Registry> => ({ host: REGISTRY, logins: [], env: {}, config: "" }),

  async "a registry with TLS and tokens"(): Promise<Registry> {
    const folder = scratch();
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=registry -keyout key.pem -out cert.pem -addext";
    execFileSync("openssl", [...request.split(" "), "subjectAltName=IP:127.0.0.1"], { cwd: folder, stdio: "ignore" });
    const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
    const proxy = await startProxy({ auth: "token", tls: { key: readFileSync(key), cert: readFileSync(cert) } });
    proxy.options.realm = `https://${proxy.host}/token`;
    // Real registries send this with a challenge too. Without it, Docker 20.10 does not take one for a registry.
    proxy.server.prependListener("request", (_, response) =>
      response.setHeader("docker-distribution-api-version", "registry/2.0"),
    );
    // Unless it is told otherwise, BuildKit speaks plain HTTP to loopback.
    const config = `[registry."${proxy.host}"]\nhttp = false\nca = ["${cert}"]\n`;
    return { host: proxy.host, logins: [proxy.login], env: { SSL_CERT_FILE: cert }, config };
  },
};

/** The variables that select the builder inside a new engine. */
export const dockerDriver = async (options: EngineOptions = {}) => ({
  DOCKER_HOST: await startDockerd(options),
  BUILDX_BUILDER: "default",
});

const BUILDERS = {
  "docker with the classic store": ({ env }: Registry) => dockerDriver({ store: "classic", env }),
  "docker with the containerd store": ({ env }: Registry) => dockerDriver({ store: "containerd", env }),
  "docker on an old engine": ({ env }: Registry) => dockerDriver({ old: true, env }),
  "docker-container": async ({ config }: Registry) => ({
    BUILDX_BUILDER: await createContainerBuilder(await startDockerd(), config),
  }),
  remote: async ({ config }: Registry) => ({ BUILDX_BUILDER: await createBuilder(await startBuildkitd(config)) }),
};

const CLIENTS = {
  "BuildKit's API": () => ({ PULUMI_BAKE_BACKEND: "buildkit" }),
  "the pinned buildx": () => ({ PULUMI_BAKE_BACKEND: "buildx" }),
  "the oldest buildx": () => ({ PULUMI_BAKE_BACKEND: "buildx", ...withOldestBuildx() }),
};

export type Setup = [builder: keyof typeof BUILDERS, registry: keyof typeof REGISTRIES, client: keyof typeof CLIENTS];

/** Between them, these have each driver, each store, each registry and each back end. */
export const CORE: Setup[] = [
  ["docker with the classic store", "an open registry", "BuildKit's API"],
  ["docker with the containerd store", "a registry with TLS and tokens", "BuildKit's API"],
  ["docker-container", "an open registry", "BuildKit's API"],
  ["remote", "a registry with TLS and tokens", "the oldest buildx"],
];

/** Every other combination. */
export const REST = Object.keys(BUILDERS)
  .flatMap((builder) => Object.keys(REGISTRIES).map((registry) => [builder, registry]))
  .flatMap((pair) => Object.keys(CLIENTS).map((client) => [...pair, client] as Setup))
  .filter((setup) => !CORE.some((core) => core.join() === setup.join()));

export async function startSetup(...[builder, registryName, client]: Setup) {
  const registry = await REGISTRIES[registryName]();
  const env: Variables = { ...registry.env, ...(await BUILDERS[builder](registry)), ...CLIENTS[client]() };
  return { host: registry.host, logins: registry.logins, env };
}

/** The same image at the sandbox's own registry, past any proxy. */
export const direct = (name: string) => name.replace(/^[^/]+/, REGISTRY);
