// The tools that `tools/sandbox --tests` adds.
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { run, withOldestBuildx } from "../support/daemons";
import { scratch } from "../support/tree";

const SANDBOX = join(__dirname, "../../tools/sandbox");

const SCHEMA = {
  name: "shop",
  version: "1.0.0",
  resources: { "shop:index:Shelf": { inputProperties: { width: { type: "integer" } } } },
};
const generate = (schema: object, ...args: string[]) => {
  const cwd = scratch({ "schema.json": JSON.stringify(schema) });
  return run("generate-sdk", ["schema.json", ...args], { cwd }).then(() => cwd);
};

test("generate-sdk writes an SDK for each language", async () => {
  const folder = await generate(SCHEMA, "sdk", "go", "nodejs", "python", "dotnet");
  for (const file of ["go/shop/shelf.go", "nodejs/shelf.ts", "python/pulumi_shop/shelf.py", "dotnet/Shelf.cs"]) {
    expect(readFileSync(join(folder, "sdk", file), "utf8")).toContain("shop:index:Shelf");
  }
  const program = "import pulumi_shop; print(pulumi_shop.ShelfArgs(width=3).width)";
  const python = (...args: string[]) => run(process.env.PYTHON_WITH_PULUMI, args, { cwd: folder });
  await python("-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target=.", "sdk/python/");
  expect((await python("-c", program)).stdout).toBe("3\n");
});

test.each([
  [
    "a type that does not exist",
    { types: { "shop:index:Box": { type: "object", properties: { a: { $ref: "#/types/shop:index:Lid" } } } } },
    "shop:index:Lid",
  ],
  ["a misspelt key", { resource: {} }, 'unknown field "resource"'],
])("generate-sdk refuses a schema with %s", async (_, fault, message) => {
  await expect(generate({ ...SCHEMA, ...fault })).rejects.toThrow(message);
});

test("plain pulumi up runs a YAML program", async () => {
  const cwd = scratch({ "Pulumi.yaml": "name: greet\nruntime: yaml\noutputs:\n  project: ${pulumi.project}\n" });
  const options = { cwd, env: { ...process.env, PULUMI_BACKEND_URL: `file://${scratch()}` } };
  await run("pulumi", ["stack", "init", "dev"], options);
  expect((await run("pulumi", ["up", "--yes", "--skip-preview"], options)).stdout).toMatch(/project: "greet"/);
});

test("the oldest buildx of the tests is the oldest that the package accepts", async () => {
  const { OLDEST_BUILDX } = await import("../../provider/builder/buildx/inspect/version");
  const { stdout } = await run("docker", ["buildx", "version"], { env: { ...process.env, ...withOldestBuildx() } });
  expect(stdout).toContain(` v${OLDEST_BUILDX} `);
});

test("where a tool cannot be had, the sandbox says what to install before it gets any other", async () => {
  const [bin, cache] = [scratch(), join(scratch(), "cache")];
  for (const tool of ["node", "unshare", "true"]) {
    symlinkSync((await run("which", [tool])).stdout.trim(), join(bin, tool));
  }
  await expect(run(SANDBOX, ["--tests", "true"], { env: { PATH: bin, SANDBOX_CACHE: cache } })).rejects.toThrow(
    "cosign, docker-compose, actionlint, uv: not on PATH. Install them, or micromamba",
  );
  expect(existsSync(cache)).toBe(false);
});

test("the machine's name stands for loopback in the sandbox, though not outside it", async () => {
  const script = 'hostname unheard-of && exec "$0" --tests getent -s files hosts unheard-of';
  const { stdout } = await run("unshare", ["--uts", "sh", "-c", script, SANDBOX], { cwd: scratch() });
  expect(stdout).toMatch(/^127\.0\.0\.1 +unheard-of\n$/);
  expect(readFileSync("/etc/hosts", "utf8")).not.toContain("unheard-of");
});
