import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pushBaseImage, pushBaseImageFromEngine } from "./base-image.mjs";
import { withNameOnLoopback } from "./host-name.mjs";
import { ask, defer, run, say, undoAll } from "./processes.mjs";
import { chooseEngine, startBuilder, startRegistry, startRegistryInEngine } from "./services.mjs";
import { layOutTools, variablesForTests } from "./toolbox.mjs";

const USAGE = `usage: tools/sandbox [--tests] COMMAND…

Runs COMMAND with pulumi and docker buildx on PATH, a builder, a throwaway Pulumi backend,
a registry at $REGISTRY and a busybox image at $BASE_IMAGE. All of it is removed afterwards.

  --tests   also get what only the tests need: Docker engines, Compose, cosign, Pulumi for other languages`;

const USERS_SETTINGS = /^(DOCKER_|BUILDX_|BUILDKIT_|PULUMI_(?!BAKE_))/;

/** @param {boolean} tests @returns {Promise<string[]>} What goes before the command. */
async function setUp(tests) {
  const engine = chooseEngine();
  const root = realpathSync(mkdtempSync(join(tmpdir(), "sandbox-")));
  defer(() => remove(root));
  const tools = await layOutTools(root, { engine: Boolean(engine), tests });

  for (const name of Object.keys(process.env)) if (USERS_SETTINGS.test(name)) delete process.env[name];
  mkdirSync(join(root, "state"));
  Object.assign(process.env, {
    PATH: join(root, "bin") + delimiter + process.env.PATH,
    DOCKER_CONFIG: join(root, "docker"),
    DOCKER_HOST: engine ?? `unix://${join(root, "no-engine.sock")}`,
    ...(!engine && { BUILDX_BUILDER: "sandbox" }),
    PULUMI_HOME: join(root, "pulumi"),
    PULUMI_BACKEND_URL: `file://${join(root, "state")}`,
    PULUMI_CONFIG_PASSPHRASE: "sandbox",
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
    PULUMI_BAKE_CACHE_DIR: join(root, "hashes"),
    AWS_EC2_METADATA_DISABLED: "true",
    ...variablesForTests(tools),
  });

  const { "docker-registry": program, busybox } = tools;
  const [registry] = await Promise.all([
    program ? startRegistry(root, program) : startRegistryInEngine(),
    engine ?? startBuilder(root, "sandbox"),
    existsSync("Pulumi.yaml") && selectStack(),
  ]);
  process.env.REGISTRY = registry;
  process.env.BASE_IMAGE = await (busybox ? pushBaseImage(root, busybox, registry) : pushBaseImageFromEngine(registry));
  return tests && !engine ? withNameOnLoopback(root) : [];
}

/** So that a plain `pulumi up` works in a project's folder. Pulumi insists on writing the stack's settings there. */
async function selectStack() {
  const name = `sandbox-${process.pid}`;
  defer(() => rmSync(`Pulumi.${name}.yaml`, { force: true }));
  await run(["pulumi", "stack", "init", name, "--non-interactive"]);
}

/** A builder that is stopped in mid-build leaves mounts behind. @param {string} root */
function remove(root) {
  const mounts = process.platform === "linux" ? readFileSync("/proc/self/mounts", "utf8").split("\n") : [];
  for (const path of mounts.map((line) => line.split(" ")[1] ?? "").reverse()) {
    if (path.startsWith(`${root}/`)) ask("umount", "--lazy", path);
  }
  rmSync(root, { recursive: true, force: true, maxRetries: 3 });
}

/** @type {Promise<never> | undefined} */
let ending;

/** @param {number} status */
function end(status) {
  return (ending ??= undoAll().then(() => process.exit(status)));
}

/** @param {NodeJS.Signals} signal */
const statusOf = (signal) => 128 + constants.signals[signal];

const tests = process.argv[2] === "--tests";
const words = process.argv.slice(tests ? 3 : 2);
const [command] = words;
if (!command || command === "--help") {
  console.log(USAGE);
  process.exit(command ? 0 : 2);
}

/** @type {import("node:child_process").ChildProcess | undefined} */
let child;
for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
  process.on(signal, () => {
    if (!child) void end(statusOf(signal));
    // A terminal sends Ctrl-C to the command too, and Pulumi takes a second one as an order to stop at once.
    else if (signal !== "SIGINT" || !process.stdin.isTTY) child.kill(signal);
  });
}

try {
  const [program = command, ...args] = [...(await setUp(tests)), ...words];
  child = spawn(program, args, { stdio: "inherit" });
  const [status, signal] = await once(child, "exit");
  await end(status ?? statusOf(signal));
} catch (error) {
  if (!ending) say(error instanceof Error ? error.message : String(error));
  await end(1);
}
