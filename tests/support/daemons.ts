// Builders and engines of a test's own, beside the sandbox's. Each is stopped after the last test of the file.
import { execFile, spawn, type ChildProcess } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export const run = promisify(execFile);

const children: ChildProcess[] = [];
const folders: string[] = [];

afterAll(async () => {
  const running = children.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
  await Promise.all(running.map((child) => (child.kill(), once(child, "exit"))));
  const mounts = readFileSync("/proc/self/mounts", "utf8")
    .split("\n")
    .map((line) => line.split(" ")[1] ?? "");
  for (const folder of folders) {
    for (const path of mounts.filter((path) => path.startsWith(folder)).reverse())
      await run("umount", ["--lazy", path]);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
});

function newFolder() {
  folders.push(mkdtempSync(join(tmpdir(), "daemon-")));
  return folders.at(-1);
}

async function start(command: string, args: string[], ready: string) {
  const child = spawn(command, args, { stdio: ["ignore", "ignore", "pipe"] });
  children.push(child);
  let log = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => (log += chunk).includes(ready) && resolve(undefined));
    child.on("error", reject).on("exit", () => reject(new Error(`${command} did not start:\n${log}`)));
  });
  return child;
}

/** An empty buildkitd. */
export async function startBuildkitd() {
  const root = newFolder();
  const address = `unix://${root}/buildkitd.sock`;
  writeFileSync(join(root, "config.toml"), "");
  const args = ["--config", `${root}/config.toml`, "--root", `${root}/data`, "--addr", address];
  const rest = ["--otel-socket-path", `${root}/otel.sock`, "--oci-worker-net=host", "--containerd-worker=false"];
  return { address, process: await start("buildkitd", [...args, ...rest], "running server") };
}

/** A builder of these nodes, with the `remote` driver. Returns its name. */
export async function createBuilder(...nodes: { address: string; platform?: string }[]) {
  const name = `b${randomUUID().slice(0, 8)}`;
  for (const [index, { address, platform }] of nodes.entries()) {
    const flags = [...(index ? ["--append"] : []), ...(platform ? ["--platform", platform] : [])];
    await run("docker", ["buildx", "create", "--name", name, "--driver", "remote", ...flags, address]);
  }
  return name;
}

/** An empty Docker engine with no network of its own. Returns its address, for `DOCKER_HOST`. */
export async function startDockerd() {
  const root = newFolder();
  const address = `unix://${root}/docker.sock`;
  writeFileSync(join(root, "daemon.json"), JSON.stringify({ "deprecated-key-path": `${root}/key.json` }));
  const places = ["--data-root", `${root}/data`, "--exec-root", `${root}/run`, "--pidfile", `${root}/pid`];
  const isolation = ["--bridge=none", "--iptables=false", "--ip-forward=false", "--config-file", `${root}/daemon.json`];
  await start("dockerd", ["--host", address, ...places, ...isolation], "API listen on");
  return address;
}
