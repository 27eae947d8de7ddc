// The cache of compiled code, through a copy of the built command.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { scratch } from "../support/tree";

const PROJECT = join(__dirname, "../..");

function install() {
  const root = scratch({ "docker-bake.hcl": 'target "default" { tags = [upper("a")] }' });
  for (const file of ["package.json", "dist/provider/cli/main.js", "dist/provider/cli/main.bundle.js"])
    cpSync(join(PROJECT, file), join(root, file));
  const folder = join(root, "cache/code");
  function run(env = {}, main = "dist/provider/cli/main.js") {
    const options = { cwd: root, env: { PULUMI_BAKE_CACHE_DIR: join(root, "cache"), ...env } };
    return JSON.parse(execFileSync(process.execPath, [main, "print"], options).toString()).target.default;
  }
  return { root, folder, run, file: () => join(folder, readdirSync(folder)[0]) };
}

const TARGET = { context: ".", dockerfile: "Dockerfile", tags: ["A"] };

test("the first run leaves a mark, the second saves the code, and the third only reads it", () => {
  const { run, file } = install();
  const after = () => (expect(run()).toEqual(TARGET), statSync(file()));
  const [first, second, third] = [after(), after(), after()];
  expect(first.size).toBe(0);
  expect(second.size).toBeGreaterThan(100_000);
  expect(third.ino).toBe(second.ino);
});

test("a cache that is damaged, or that others may write, is not run but replaced", () => {
  const { run, file } = install();
  run();
  run();
  const good = readFileSync(file());
  const damages = [
    () => writeFileSync(file(), Buffer.from(good).fill(0xff, 1000, 50_000)),
    () => writeFileSync(file(), good.subarray(0, 70_000)),
    () => writeFileSync(file(), Buffer.alloc(good.length)),
    () => chmodSync(file(), 0o666),
  ];
  for (const damage of damages) {
    damage();
    const { ino } = statSync(file());
    expect(run()).toEqual(TARGET);
    expect(statSync(file()).ino).not.toBe(ino);
  }
});

test("an edit of the bundle that keeps its length takes effect", () => {
  const { root, run } = install();
  run();
  run();
  const bundle = join(root, "dist/provider/cli/main.bundle.js");
  writeFileSync(bundle, readFileSync(bundle, "utf8").replaceAll('"Dockerfile"', '"Dockerfil2"'));
  expect([run().dockerfile, run().dockerfile]).toEqual(["Dockerfil2", "Dockerfil2"]);
});

test("it runs where no cache can be written, and writes none if told not to", () => {
  const { root, run } = install();
  expect(run({ PULUMI_BAKE_CACHE_DIR: join(root, "package.json") })).toEqual(TARGET);
  expect(run({ NODE_DISABLE_COMPILE_CACHE: "1" })).toEqual(TARGET);
  expect(readdirSync(root)).not.toContain("cache");
});

test("only the newest files are kept", () => {
  const { folder, run } = install();
  mkdirSync(folder, { recursive: true });
  for (let count = 0; count < 60; count++) writeFileSync(join(folder, `old-${count}`), "");
  run();
  expect(readdirSync(folder)).toHaveLength(40);
  expect(readdirSync(folder).filter((name) => name.includes("-print-"))).toHaveLength(1);
});

test("a bundler can take an entry in", () => {
  const { root, run } = install();
  const entryPoints = [join(root, "dist/provider/cli/main.js")];
  const options = { bundle: true, platform: "node", packages: "external", external: ["*/reaper"], logLevel: "error" };
  buildSync({ ...options, entryPoints, outfile: join(root, "elsewhere/out.js") });
  expect([run({}, "elsewhere/out.js"), run({}, "elsewhere/out.js")]).toEqual([TARGET, TARGET]);
});
