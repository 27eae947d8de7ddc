// Pinned tools, built from their Go modules or unpacked from Debian's packages, in a cache outside the checkout.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { defer, onPath, run, say } from "./processes.mjs";

export const VERSIONS = { buildx: "v0.39.1", buildkit: "v0.35.1", pulumi: "v3.277.0" };

const home =
  process.env.SANDBOX_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "pulumi-bake-sandbox");
export const CACHE = join(home, Object.values(VERSIONS).join("-"));

/** @type {Record<string, string>} */
const GO_PACKAGES = {
  buildx: `github.com/docker/buildx/cmd/buildx@${VERSIONS.buildx}`,
  buildkitd: `github.com/moby/buildkit/cmd/buildkitd@${VERSIONS.buildkit}`,
  "dockerfile-frontend": `github.com/moby/buildkit/frontend/dockerfile/cmd/dockerfile-frontend@${VERSIONS.buildkit}`,
  pulumi: `github.com/pulumi/pulumi/pkg/v3/cmd/pulumi@${VERSIONS.pulumi}`,
};

const LINKED_VERSIONS = [
  `github.com/docker/buildx/version.Version=${VERSIONS.buildx}`,
  `github.com/moby/buildkit/version.Version=${VERSIONS.buildkit}`,
  `github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=${VERSIONS.pulumi}`,
];

/** Each tool's package. The distribution's release pins the version. @type {Record<string, string>} */
const DEBIAN_PACKAGES = {
  runc: "runc",
  "docker-registry": "docker-registry",
  busybox: "busybox-static",
  docker: "docker.io",
  dockerd: "docker.io",
  containerd: "containerd",
  "containerd-shim-runc-v2": "containerd",
};

export const hasDebianPackages = () => Boolean(onPath("apt-get") && onPath("dpkg"));

/** @param {string} name */
export const cached = (name) => join(CACHE, name);

/** Puts these tools into the cache, unless they are there. @param {string[]} names */
export async function fill(names) {
  const missing = () => names.filter((name) => !existsSync(cached(name)));
  if (!missing().length) return;
  mkdirSync(CACHE, { recursive: true });
  const unlock = await lock();
  const work = mkdtempSync(join(CACHE, "work-"));
  const remove = () => rmSync(work, { recursive: true, force: true });
  defer(remove);
  const fromGo = missing().filter((name) => name in GO_PACKAGES);
  const fromDebian = missing().filter((name) => name in DEBIAN_PACKAGES);
  if (fromGo.length && !onPath("go")) {
    throw new Error(
      `${fromGo.join(", ")}: not on PATH. Install them, or Go 1.26 (https://go.dev/dl) to have them built.`,
    );
  }
  if (fromDebian.length && !hasDebianPackages()) {
    throw new Error(`${fromDebian.join(", ")}: not on PATH. Install them with your system's package manager.`);
  }
  await Promise.all([fromGo.length && buildWithGo(fromGo, work), fromDebian.length && unpackDebian(fromDebian, work)]);
  remove();
  unlock();
}

/** Two sandboxes that start on an empty cache fill it once. */
async function lock() {
  const path = cached("lock");
  for (let told = false; ; told = true) {
    try {
      writeFileSync(path, String(process.pid), { flag: "wx" });
      break;
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EEXIST") throw error;
      if (!told) say("waiting for another sandbox to fill the cache");
      await sleep(1000);
      if (!isHeld(path)) rmSync(path, { force: true });
    }
  }
  return () => rmSync(path, { force: true });
}

/** @param {string} path */
function isHeld(path) {
  try {
    const pid = Number(readFileSync(path, "utf8"));
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** @param {string[]} names @param {string} work */
async function buildWithGo(names, work) {
  say(`building ${names.join(", ")} into ${CACHE}; this happens once, and takes up to 10 minutes on two cores`);
  const started = Date.now();
  const minutes = () => ((Date.now() - started) / 60_000).toFixed(1);
  const heartbeat = setInterval(() => say(`still building, ${minutes()} minutes so far`), 60_000).unref();
  // Docker's tools share one module, so that what they have in common is compiled once. Pulumi cannot join them: it
  // needs an older tablewriter than buildx does.
  const modules = {
    docker: names.filter((name) => name !== "pulumi"),
    pulumi: names.filter((name) => name === "pulumi"),
  };
  await Promise.all(
    Object.entries(modules).map(([name, tools]) => tools.length && buildModule(tools, join(work, name))),
  );
  clearInterval(heartbeat);
  say(`built in ${minutes()} minutes`);
}

/** @param {string[]} names @param {string} cwd */
async function buildModule(names, cwd) {
  const options = { cwd, env: { ...process.env, CGO_ENABLED: "0", GOWORK: "off", GOGC: "300" } };
  const linking = ["-s", "-w", ...LINKED_VERSIONS.flatMap((setting) => ["-X", setting])].join(" ");
  mkdirSync(cwd);
  writeFileSync(join(cwd, "go.mod"), "module sandbox\n\ngo 1.26\n");
  await run(["go", "get", "-tool", ...names.map((name) => GO_PACKAGES[name] ?? "")], options);
  await run(
    ["go", "build", "-trimpath", "-gcflags=all=-dwarf=false", `-ldflags=${linking}`, "-o", "bin/", "tool"],
    options,
  );
  for (const name of names) renameSync(join(cwd, "bin", name), cached(name));
}

/** Nothing is installed: a package would add a system service. @param {string[]} names @param {string} work */
async function unpackDebian(names, work) {
  say(
    `unpacking ${names.join(", ")} from Debian's packages into ${CACHE}; this happens once, and takes under a minute`,
  );
  const cwd = join(work, "debian");
  mkdirSync(join(cwd, "lists/partial"), { recursive: true });
  const apt = ["apt-get", "-o", `Dir::State::Lists=${cwd}/lists`, "-o", `Dir::Cache=${cwd}`];
  await run([...apt, "update"], { cwd });
  await run([...apt, "download", ...new Set(names.map((name) => DEBIAN_PACKAGES[name] ?? ""))], { cwd });
  for (const file of readdirSync(cwd)) if (file.endsWith(".deb")) await run(["dpkg", "-x", file, "root"], { cwd });
  for (const file of readdirSync(join(cwd, "root"), { recursive: true, withFileTypes: true })) {
    const isWanted = file.isFile() && names.includes(file.name) && /^s?bin$/.test(basename(file.parentPath));
    if (isWanted) renameSync(join(file.parentPath, file.name), cached(file.name));
  }
}
