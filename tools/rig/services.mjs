// The builder and the registry.
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ask, defer, run, serve } from "./processes.mjs";

/** @returns {string | undefined} The address of the Docker engine to use, where buildkitd cannot run. */
export function chooseEngine() {
  if (process.platform === "win32") throw new Error("the sandbox does not run on Windows itself. Run it in WSL.");
  const canRunBuildkitd =
    process.platform === "linux" && process.getuid?.() === 0 && ask("unshare", "-m", "true") === "";
  if (canRunBuildkitd && !process.env.SANDBOX_ENGINE) return undefined;
  const address =
    ask("docker", "version") && ask("docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}");
  if (address) return address;
  throw new Error(
    "nothing here can build images. Install and start Docker (https://docs.docker.com/get-docker), " +
      "or run as root on Linux, where the sandbox starts a buildkitd of its own.",
  );
}

/** Starts buildkitd, and makes it the builder of this name. @param {string} root @param {string} name */
export async function startBuilder(root, name) {
  const socket = join(root, "buildkitd.sock");
  const config = join(root, "buildkitd.toml");
  writeFileSync(config, "");
  const words = [
    ...["buildkitd", "--config", config, "--root", join(root, "buildkitd"), "--addr", `unix://${socket}`],
    ...["--otel-socket-path", join(root, "otel.sock"), "--oci-worker-net=host", "--containerd-worker=false"],
    ...["--allow-insecure-entitlement=network.host", "--allow-insecure-entitlement=security.insecure"],
  ];
  await serve(words, join(root, "buildkitd.log"), (log) => log.includes("running server") && existsSync(socket));
  await run(["docker", "buildx", "create", "--name", name, "--driver", "remote", `unix://${socket}`]);
}

/** @param {string} root @param {string} program @returns {Promise<string>} Its address. */
export async function startRegistry(root, program) {
  const address = `127.0.0.1:${await freePort()}`;
  const config = join(root, "registry.yml");
  const storage = { filesystem: { rootdirectory: join(root, "registry") }, delete: { enabled: true } };
  const log = { level: "error", accesslog: { disabled: true } };
  writeFileSync(config, JSON.stringify({ version: "0.1", log, storage, http: { addr: address, secret: "sandbox" } }));
  await serve([program, "serve", config], join(root, "registry.log"), () => answers(address));
  return address;
}

/** A published port is the one address that both this machine and an engine in a virtual machine can reach. */
export async function startRegistryInEngine() {
  const address = `127.0.0.1:${await freePort()}`;
  const settings = ["--publish", `${address}:5000`, "--env", "REGISTRY_STORAGE_DELETE_ENABLED=true"];
  const container = await run(["docker", "run", "--detach", ...settings, "registry:2.8.3"]);
  defer(() => ask("docker", "rm", "--force", "--volumes", container));
  for (let tries = 0; tries < 300; tries++, await sleep(100)) if (await answers(address)) return address;
  throw new Error(`the registry's container does not answer at ${address}`);
}

/** @param {string} address */
function answers(address) {
  return fetch(`http://${address}/v2/`).then(
    ({ ok }) => ok,
    () => false,
  );
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}
