// From the plugin's archives on a web server to a deploy on a machine that has neither the plugin nor Node.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { PROJECT, run } from "../examples/project";
import { pull } from "../support/pull";
import { serve } from "../support/server";
import { repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import { MANIFEST } from "./package";

jest.setTimeout(900_000);

const { version } = MANIFEST;
const PREFIX = `pulumi-resource-bake-v${version}-`;
const OWN = `linux-${process.arch.replace("x64", "amd64")}`;
const [bin, archives] = [scratch(), scratch()];
const asked: string[] = [];
let host: string;

beforeAll(async () => {
  for (const tool of ["pulumi", "docker", "readlink"])
    symlinkSync(execFileSync("which", [tool]).toString().trim(), join(bin, tool));
  await run(PROJECT, ["node", "tools/plugin.mjs", archives, "--system", OWN, "--system", "windows-arm64"]);
  const served = await serve(({ url }, response) => {
    asked.push(url);
    const file = join(archives, url);
    // Pulumi refuses a download that has no Content-Length, which `end` sets.
    if (existsSync(file)) response.end(readFileSync(file));
    else response.writeHead(404).end();
  });
  served.server.on("connect", ({ url }, socket) => (asked.push(url), socket.destroy()));
  host = served.host;
});

/** The server is the proxy too, so that a request for any other address is noted and goes nowhere. */
const freshMachine = () => ({
  PATH: bin,
  PULUMI_HOME: scratch(),
  PULUMI_BACKEND_URL: `file://${scratch()}`,
  HTTPS_PROXY: `http://${host}`,
  NO_PROXY: "",
  https_proxy: "",
  no_proxy: "",
});

test("each archive has its system's Node and both commands, and sha256sum accepts the checksums", async () => {
  const checked = await run(archives, ["sha256sum", "--check", `${PREFIX}checksums.txt`]);
  expect(checked).toBe(`${PREFIX}${OWN}.tar.gz: OK\n${PREFIX}windows-arm64.tar.gz: OK\n`);
  const windows = scratch();
  await run(windows, ["tar", "-xzf", join(archives, `${PREFIX}windows-arm64.tar.gz`)]);
  expect(readdirSync(windows)).toEqual(expect.arrayContaining(["pulumi-bake.cmd", "pulumi-resource-bake.cmd"]));
  expect(readFileSync(join(windows, "node.exe")).toString("latin1", 0, 2)).toBe("MZ");
  expect(readFileSync(join(windows, "licenses/node"), "utf8")).toContain("Node.js");
  await expect(run(PROJECT, ["node", "tools/plugin.mjs", "--system", "linux"])).rejects.toThrow("choose from linux-");
});

test("one person adds the package, and `pulumi install` then readies any machine from that server alone", async () => {
  const repo = repository();
  const folder = scratch({
    "Pulumi.yaml": `name: shop
runtime: yaml
resources:
  app: { type: bake:Bake }
outputs:
  ref: \${app.images["default"].ref}
`,
    "docker-bake.hcl": `target "default" { tags = ["${repo}"] }`,
    Dockerfile: "FROM scratch\nCOPY f /\n",
    f: repo,
  });
  await run(folder, ["pulumi", "package", "add", `bake@${version}`, "--server", `http://${host}`], freshMachine());
  expect(readFileSync(join(folder, "Pulumi.yaml"), "utf8")).toContain(`pluginDownloadURL: http://${host}`);

  const env = freshMachine();
  const pulumi = (...args) => run(folder, ["pulumi", ...args], env);
  await pulumi("install");
  expect(asked).toEqual([`/${PREFIX}${OWN}.tar.gz`, `/${PREFIX}${OWN}.tar.gz`]);
  await pulumi("stack", "init", "dev");
  await pulumi("up", "--yes", "--skip-preview");
  expect((await pull((await pulumi("stack", "output", "ref")).trim())).read("f")).toBe(repo);
  expect(asked).toHaveLength(2);
});

test("the commands run from the archive, through a link too, with every package that they load late", async () => {
  const home = scratch();
  await run(home, ["tar", "-xzf", join(archives, `${PREFIX}${OWN}.tar.gz`)]);
  symlinkSync(join(home, "pulumi-bake"), join(bin, "pulumi-bake"));
  const folder = scratch({
    "compose.yaml": "services: { api: { build: . } }",
    Dockerfile: "FROM scratch\nCOPY . /\n",
    "Cargo.toml": '[workspace]\nmembers = ["api"]',
    "api/Cargo.toml": '[package]\nname = "api"',
  });
  const type = (...words) => run(folder, words, { PATH: bin });
  expect(await type("pulumi-bake", "--version")).toBe(`${version}\n`);
  expect(await type("pulumi-bake", "sources", "api", "--only", "package:api")).toContain("api/Cargo.toml");
  // It ends as the engine's address does.
  const printed = await type(join(home, "pulumi-resource-bake"), "print", "--set", "api.tags=127.0.0.1:5000/api:1");
  expect(JSON.parse(printed).target.api.tags).toEqual(["127.0.0.1:5000/api:1"]);

  const repo = repository();
  writeTree(folder, { f: repo });
  for (const PULUMI_BAKE_BACKEND of ["buildkit", "buildx"]) {
    const tag = `${repo}:${PULUMI_BAKE_BACKEND}`;
    await run(folder, ["pulumi-bake", "build", "--push", "--set", `api.tags=${tag}`], {
      PATH: bin,
      PULUMI_BAKE_BACKEND,
    });
    expect((await pull(tag)).read("f")).toBe(repo);
  }

  const bundled = readdirSync(join(home, "licenses"), { recursive: true });
  expect(bundled).toEqual(expect.arrayContaining(Object.keys(MANIFEST.dependencies).filter((name) => name !== "zod")));
});
