import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { run, startDockerd } from "../support/daemons";
import { PROJECT } from "../support/stack";
import { scratch } from "../support/tree";

const SANDBOX = join(PROJECT, "tools/sandbox");
const BUILD =
  'printf "FROM $BASE_IMAGE\\nLABEL a=b\\n" | docker buildx build --quiet --push --tag "$REGISTRY/a" - >/dev/null';
const answers = (registry: string) =>
  fetch(`http://${registry}/v2/`).then(
    ({ ok }) => ok,
    () => false,
  );

test("two run at once, touch none of the user's settings, and leave nothing", async () => {
  const own = { DOCKER_CONFIG: scratch(), PULUMI_HOME: scratch(), TMPDIR: scratch() };
  const script = `${BUILD} && pulumi whoami >/dev/null && echo "$REGISTRY"`;
  const start = () => run(SANDBOX, ["sh", "-c", script], { cwd: scratch(), env: { ...process.env, ...own } });
  const registries = (await Promise.all([start(), start()])).map(({ stdout }) => stdout.trim());
  expect(new Set(registries).size).toBe(2);
  expect(await Promise.all(registries.map(answers))).toEqual([false, false]);
  expect(Object.values(own).flatMap((folder) => readdirSync(folder))).toEqual([]);
});

test("it ends with its command's status", async () => {
  await expect(run(SANDBOX, ["sh", "-c", "exit 7"], { cwd: scratch() })).rejects.toMatchObject({ code: 7 });
});

test("Ctrl-C stops what it started", async () => {
  const child = spawn(SANDBOX, ["sh", "-c", 'echo "$REGISTRY $DOCKER_CONFIG"; exec sleep 100'], { cwd: scratch() });
  const [registry, config] = String((await once(child.stdout, "data"))[0])
    .trim()
    .split(" ");
  expect(await answers(registry)).toBe(true);
  child.kill("SIGINT");
  expect((await once(child, "exit"))[0]).toBe(130);
  expect([await answers(registry), existsSync(dirname(config))]).toEqual([false, false]);
});

test("it uses a Docker engine where it is not to run buildkitd", async () => {
  const env = { ...process.env, SANDBOX_ENGINE: "1", DOCKER_HOST: await startDockerd() };
  const { stdout } = await run(SANDBOX, ["sh", "-c", `${BUILD} && docker buildx inspect`], { cwd: scratch(), env });
  expect(stdout).toMatch(/Driver: +docker\n/);
});

test("it says what to install where nothing can work", async () => {
  const noEngine = run(SANDBOX, ["true"], { env: { ...process.env, SANDBOX_ENGINE: "1" } });
  await expect(noEngine).rejects.toThrow("Install and start Docker");
  const bin = scratch();
  for (const tool of ["node", "unshare", "true"])
    symlinkSync((await run("which", [tool])).stdout.trim(), join(bin, tool));
  const noTools = run(SANDBOX, ["true"], { env: { PATH: bin, SANDBOX_CACHE: scratch() } });
  await expect(noTools).rejects.toThrow(/pulumi, buildx, buildkitd: not on PATH\. Install them, or Go/);
});
