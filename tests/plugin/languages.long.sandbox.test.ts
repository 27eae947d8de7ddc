// The examples in YAML, Python and Go: outside the checkout, with the archive installed, on a PATH that has no Node.
import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { PROJECT, run } from "../examples/project";
import { pull } from "../support/pull";
import { BASE_IMAGE, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import { PYTHON, addGoSdk, addPythonSdk, buildGo, generateSdks } from "./sdks/generated";

const { version } = require("../../package.json");
const [bin, archives] = [scratch(), scratch()];
let sdks: string;
const env = { PATH: bin, PULUMI_HOME: scratch(), PULUMI_BACKEND_URL: `file://${scratch()}`, BASE_IMAGE };

beforeAll(async () => {
  for (const tool of ["pulumi", "docker"])
    symlinkSync(execFileSync("which", [tool]).toString().trim(), join(bin, tool));
  await run(PROJECT, ["node", "tools/plugin.mjs", archives]);
  const archive = join(
    archives,
    readdirSync(archives).find((name) => name.endsWith(".tar.gz")),
  );
  await run(archives, ["pulumi", "plugin", "install", "resource", "bake", version, "--file", archive], env);
  sdks = await generateSdks();
});

/** Each readies a copy of its example, and gives the command for an operation. */
const LANGUAGES = {
  yaml: async () => (operation) => ["pulumi", operation, ...(operation === "up" ? ["--yes", "--skip-preview"] : [])],
  async python(folder) {
    await addPythonSdk(sdks, folder);
    copyFileSync(join(__dirname, "operate.py"), join(folder, "operate.py"));
    return (operation) => [PYTHON, "operate.py", operation];
  },
  async go(folder) {
    copyFileSync(join(__dirname, "operate.go"), join(folder, "operate.go"));
    await addGoSdk(sdks, folder);
    await buildGo(folder);
    return (operation) => ["./program", operation];
  },
};

/** The names on the rows of a plan or an update that change. */
const changedIn = (text: string) =>
  [...new Set([...text.matchAll(/^ [~+-]+ +\S+:(?:Image|Target|Stash) (\S+)/gm)].map(([, name]) => name))].sort();

test.each([
  ["yaml", "app-web"],
  ["python", "web-image"],
  ["go", "web-image"],
])("the %s example builds and pushes, and an edit changes only that image's deploy", async (language, image) => {
  const [folder, repo] = [scratch(), repository()];
  cpSync(join(PROJECT, "examples", language), folder, { recursive: true });
  const commandFor = await LANGUAGES[language](folder);
  const operate = (operation) => run(folder, commandFor(operation), env);
  const pulumi = (...args) => run(folder, ["pulumi", ...args], env);
  await pulumi("stack", "init", "dev");
  await pulumi("config", "set", "repository", repo);

  await operate("up");
  const first = JSON.parse(await pulumi("stack", "output", "--json"));
  expect(first.api).toMatch(new RegExp(`^${repo}/api@sha256:`));
  expect((await pull(first.web)).read("www/index.html")).toContain("<h1>");

  writeTree(folder, { "web/www/index.html": "edited" });
  expect(changedIn(await operate("preview"))).toEqual([image, "web"].sort());
  expect(changedIn(await operate("up"))).toEqual([image, "web"].sort());
  const second = JSON.parse(await pulumi("stack", "output", "--json"));
  expect([second.api, (await pull(second.web)).read("www/index.html")]).toEqual([first.api, "edited"]);
});

test("the archive has what the plugin loads late, and `resolve` answers a YAML program", async () => {
  const folder = scratch({
    "Pulumi.yaml": JSON.stringify({
      name: "late",
      runtime: "yaml",
      variables: { printed: { "fn::invoke": { function: "bake:resolve", arguments: { targets: ["app"] } } } },
      outputs: { args: '${printed.target["app"].args}', cache: '${printed.target["app"].cacheFrom}' },
    }),
    "docker-bake.hcl": `target "app" {
      cache-from = ["type=local,src=cache"]
      args = { CSV = csvdecode("a\\n1")[0].a, REGEX = regex("[0-9]+", "v22"), HASH = substr(bcrypt("x", 4), 0, 2) }
    }`,
  });
  const pulumi = (...args) => run(folder, ["pulumi", ...args], env);
  await pulumi("stack", "init", "dev");
  await pulumi("up", "--yes", "--skip-preview");
  expect(JSON.parse(await pulumi("stack", "output", "--json"))).toEqual({
    args: { CSV: "1", REGEX: "22", HASH: "$2" },
    cache: [{ type: "local", src: "cache" }],
  });

  // These are the words of HashiCorp's parser, which runs in a process of its own.
  writeTree(folder, { "docker-bake.hcl": 'target "app" {\n' });
  await expect(pulumi("preview")).rejects.toThrow("Unclosed configuration block");
});

test("the generated SDK for Node takes a program that uses each resource", async () => {
  const folder = join(sdks, "nodejs");
  symlinkSync(join(PROJECT, "node_modules"), join(folder, "node_modules"));
  writeTree(folder, {
    "program.ts": `import * as bake from ".";
      const provider = new bake.Provider("ci", { builder: "ci", registries: [{ address: "127.0.0.1:5000", password: "x" }] });
      const app = new bake.Bake("app", { set: { "*.platform": ["linux/amd64"], "api.target": "run" } }, { provider });
      const web = new bake.Target("web", { target: "web", only: { web: ["web"] } });
      new bake.Compose("shop", { services: ["db"], pullFirst: true });
      new bake.Image("one", { cacheTo: ["type=inline"], contexts: { base: app.images["api"].ref }, triggers: [web.digest] });
      export const tags = bake.resolveOutput().target["api"].tags;`,
  });
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "node16", "--types", "node"];
  expect(await run(folder, [join(PROJECT, "node_modules/.bin/tsc"), ...flags, "program.ts"])).toBe("");
});
