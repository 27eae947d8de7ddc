// Builders and engines of a test's own, beside the sandbox's. Each is stopped after the last test of the file.
import { execFile, spawn, type ChildProcess } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { pushBuildkitImage } from "./buildkit-image";

export const run = promisify(execFile);

const children: ChildProcess[] = [];
const folders: string[] = [];

afterAll(stopDaemons);

/** For a file that starts more of them than should run at once. */
export async function stopDaemons() {
  const running = children.splice(0).filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
  await Promise.all(running.map((child) => (child.kill(), once(child, "exit"))));
  for (const folder of folders.splice(0)) {
    const mounts = readFileSync("/proc/self/mounts", "utf8")
      .split("\n")
      .map((line) => line.split(" ")[1] ?? "");
    for (const path of mounts.filter((path) => path.startsWith(folder)).reverse())
      await run("umount", ["--lazy", path]);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

function newFolder() {
  folders.push(mkdtempSync(join(tmpdir(), "daemon-")));
  return folders.at(-1);
}

const newName = () => `b${randomUUID().slice(0, 8)}`;

function fromSandbox(variable: string) {
  if (!process.env[variable]) throw new Error(`${variable} is not set: run this test under tools/sandbox --tests`);
  return process.env[variable];
}

async function start(command: string, args: string[], ready: string, env = {}) {
  const child = spawn(command, args, { stdio: ["ignore", "ignore", "pipe"], env: { ...process.env, ...env } });
  children.push(child);
  let log = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => (log += chunk).includes(ready) && resolve(undefined));
    child.on("error", reject).on("exit", () => reject(new Error(`${command} did not start:\n${log}`)));
  });
  return child;
}

/** An empty buildkitd, with this buildkitd.toml. */
export async function startBuildkitd(config = "") {
  const root = newFolder();
  const address = `unix://${root}/buildkitd.sock`;
  writeFileSync(join(root, "config.toml"), config);
  const args = ["--config", `${root}/config.toml`, "--root", `${root}/data`, "--addr", address];
  const rest = ["--otel-socket-path", `${root}/otel.sock`, "--oci-worker-net=host", "--containerd-worker=false"];
  return { address, process: await start("buildkitd", [...args, ...rest], "running server") };
}

/** A builder of these nodes, with the `remote` driver. Returns its name. */
export async function createBuilder(...nodes: { address: string; platform?: string }[]) {
  const name = newName();
  for (const [index, { address, platform }] of nodes.entries()) {
    const flags = [...(index ? ["--append"] : []), ...(platform ? ["--platform", platform] : [])];
    await run("docker", ["buildx", "create", "--name", name, "--driver", "remote", ...flags, address]);
  }
  return name;
}

export interface EngineOptions {
  /** Where it keeps images. */
  store?: "classic" | "containerd";
  /** The engine of the machine's own Debian release: 20.10 on Debian 12. */
  old?: boolean;
  env?: Record<string, string>;
}

/** An empty Docker engine, whose steps and containers have no network of their own. Returns its `DOCKER_HOST`. */
export async function startDockerd({ store = "classic", old = false, env = {} }: EngineOptions = {}) {
  const root = newFolder();
  const address = `unix://${root}/docker.sock`;
  const dockerd = old ? fromSandbox("OLD_DOCKERD") : "dockerd";
  const major = Number(/version (\d+)/.exec((await run(dockerd, ["--version"])).stdout)[1]);
  const config =
    major < 23
      ? { "deprecated-key-path": `${root}/key.json` }
      : { ip6tables: false, "userland-proxy": false, features: { "containerd-snapshotter": store === "containerd" } };
  writeFileSync(join(root, "daemon.json"), JSON.stringify(config));
  const places = ["--data-root", `${root}/data`, "--exec-root", `${root}/run`, "--pidfile", `${root}/pid`];
  const isolation = ["--bridge=none", "--iptables=false", "--ip-forward=false", "--config-file", `${root}/daemon.json`];
  const ownContainerd = old && { PATH: dirname(dockerd) + delimiter + process.env.PATH };
  await start(dockerd, ["--host", address, ...places, ...isolation], "API listen on", { ...ownContainerd, ...env });
  return address;
}

/** An empty Podman that serves Docker's API, and pulls only from the sandbox's registry. Returns its `DOCKER_HOST`. */
export async function startPodman() {
  const [root, prefix] = [newFolder(), fromSandbox("PODMAN_PREFIX")];
  const address = `unix://${root}/podman.sock`;
  const init = (await run("which", ["docker-init"])).stdout.trim();
  const files = {
    "policy.json": JSON.stringify({ default: [{ type: "insecureAcceptAnything" }] }),
    "registries.conf": `[[registry]]\nlocation = "${fromSandbox("REGISTRY")}"\ninsecure = true\n`,
    "containers.conf": [
      `[containers]\ndefault_ulimits = []\ninit_path = "${init}"`,
      `[network]\nnetwork_config_dir = "${root}/networks"`,
      `[engine]\ncgroup_manager = "cgroupfs"\nevents_logger = "none"\nlock_type = "file"\nruntime = "runc"`,
      `conmon_path = ["${prefix}/bin/conmon"]\nhelper_binaries_dir = ["${prefix}/lib/podman"]`,
    ].join("\n"),
  };
  const config = join(root, ".config/containers");
  mkdirSync(config, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(config, name), text);
  const env = {
    HOME: root,
    CONTAINERS_CONF: join(config, "containers.conf"),
    CONTAINERS_REGISTRIES_CONF: join(config, "registries.conf"),
  };
  const places = ["--root", `${root}/data`, "--runroot", `${root}/run`, "--tmpdir", `${root}/tmp`];
  const args = [...places, "--log-level=info", "system", "service", "--time=0", address];
  await start(join(prefix, "bin/podman"), args, "API service listening", env);
  return address;
}

let buildkitImage: Promise<string>;

/** A builder with the `docker-container` driver on that engine. It starts with its first build. Returns its name. */
export async function createContainerBuilder(dockerHost: string, config = "") {
  const [name, file] = [newName(), join(newFolder(), "buildkitd.toml")];
  writeFileSync(file, config);
  const image = await (buildkitImage ??= pushBuildkitImage(newFolder()));
  // On the machine's network, the container reaches the registry on loopback.
  const settings = ["--driver-opt", `image=${image},network=host`, "--buildkitd-config", file];
  await run("docker", ["buildx", "create", "--name", name, "--driver", "docker-container", ...settings, dockerHost]);
  return name;
}

/** The variable under which `docker buildx` is the oldest that the package accepts, with the same builders. */
export function withOldestBuildx() {
  const root = newFolder();
  for (const folder of ["cli-plugins", "buildx"]) mkdirSync(join(root, folder));
  symlinkSync(fromSandbox("OLDEST_BUILDX"), join(root, "cli-plugins/docker-buildx"));
  symlinkSync(join(process.env.DOCKER_CONFIG, "buildx/instances"), join(root, "buildx/instances"));
  return { DOCKER_CONFIG: root };
}
