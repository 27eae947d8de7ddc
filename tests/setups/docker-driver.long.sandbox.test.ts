// Where the builder inside Docker's engine differs from every other.
import { hostname } from "node:os";
import { join } from "node:path";
import { run } from "../support/daemons";
import { digestOf, pull } from "../support/pull";
import { BASE_IMAGE, PROJECT, REGISTRY, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { docker, files, pushBase, stackOf } from "./project";
import { direct, dockerDriver } from "./setups";

let env: Record<string, string>;
beforeAll(async () => (env = await dockerDriver()));

test("a base in the engine's store is not taken for the registry's image of that name", async () => {
  const [base, tag] = [`${repository()}:1`, `${repository()}:1`];
  await pushBase(base, "one");
  const local = scratch({ Dockerfile: "FROM scratch\nCOPY Dockerfile /\nONBUILD COPY notes.txt /notes.txt\n" });
  await docker(["buildx", "build", "--tag", base, local], env);
  const stack = await stackOf(files(tag, { from: base }), {}, env);
  await stack.up();
  expect((await pull(tag)).read("notes.txt")).toBe("one");
  stack.edit({ "notes.txt": "two" });
  await stack.up();
  expect((await pull(tag)).read("notes.txt")).toBe("two");
});

test("a name that resolves to loopback is reached over plain HTTP, as the engine reaches it", async () => {
  const tag = `${repository(REGISTRY.replace("127.0.0.1", hostname().toLowerCase()))}:1`;
  const { outputs } = await (await stackOf(files(tag), {}, env)).up();
  expect(outputs.default).toBe(await digestOf(direct(tag)));
});

test("a Yamlfile copies from another target, though engines before Docker 29 have no COPY --parents", async () => {
  const tag = `${repository()}:1`;
  const Yamlfile = `targets:
  build: { from: "${BASE_IMAGE}", steps: [{ run: { command: "mkdir /out && printf one > /out/api" } }] }
  default: { steps: [{ copy: { from: build, src: [/out/api], dest: /bin/ } }] }`;
  await (await stackOf({ Yamlfile }, { set: { "default.tags": [tag], "default.network": "none" } }, env)).up();
  expect((await pull(tag)).read("bin/api")).toBe("one");
});

test("doctor says that the classic store cannot export a cache, as the build does", async () => {
  const cwd = scratch(files(`${repository()}:1`, { attributes: `cache-to = ["${repository()}:cache"]` }));
  await expect(docker(["buildx", "bake"], env, cwd)).rejects.toThrow(/cache export/i);
  const main = join(PROJECT, require(join(PROJECT, "package.json")).bin["pulumi-bake"]);
  await expect(run(process.execPath, [main, "doctor"], { cwd, env: { ...process.env, ...env } })).rejects.toMatchObject(
    { code: 1, stdout: expect.stringMatching(/cache/) },
  );
});
