// The built command, as a user runs it.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { version } from "../../package.json";
import { scratch } from "../support/tree";

const MAIN = join(__dirname, "../../dist/provider/cli/main.js");
const COMPARE = join(__dirname, "../../tools/compare-buildx.mjs");
const { PATH, HOME, DOCKER_CONFIG } = process.env;

const project = scratch({
  "docker-bake.hcl": `variable "TAG" {
  description = "The tag"
  default     = "dev"
}
variable "PORTS" { type = list(number) }
group "default" { targets = ["api", "web"] }
target "_shared" { labels = { z = "<&>", a = "$\${x}" } }
target "base" { context = "base" }
target "api" {
  description = "The API"
  inherits    = ["_shared"]
  contexts    = { base = "target:base", docs = "https://user:token@127.0.0.1:9/docs.git" }
  tags        = ["127.0.0.1:9/api:\${TAG}"]
  cache-to    = ["type=local,dest=cache"]
}
target "web" { contexts = { base = "target:base" } }
`,
  "base/Dockerfile": "FROM scratch\nCOPY used /\n",
  "base/used": "",
  "base/unused": "",
});

function run(args: string, { cwd = project, input = "", program = [process.execPath, MAIN] } = {}) {
  const options = { cwd, input, encoding: "utf8", env: { PATH, HOME, DOCKER_CONFIG } } as const;
  const { status, stdout, stderr } = spawnSync(
    program[0],
    [...program.slice(1), ...args.split(" ").filter(Boolean)],
    options,
  );
  return { status, stdout, stderr };
}

test("print writes the very text that buildx does", () => {
  const args = "--var TAG=v1 api --set=api.args.A=-1 --push --no-cache --pull";
  const theirs = run(`buildx bake --print ${args}`, { program: ["docker"] });
  expect(theirs.stdout).toContain("api:v1");
  expect(run(`print ${args}`)).toEqual({ status: 0, stdout: theirs.stdout, stderr: "" });
});

test("print reads stdin, and warns on stderr", () => {
  const { status, stdout, stderr } = run("print -f - --load", { input: 'target "default" { tag = [] }' });
  expect([status, JSON.parse(stdout).target.default.output]).toEqual([0, [{ type: "docker" }]]);
  expect(stderr).toMatch(/^warning: <stdin>:1:20: unknown attribute "tag"/);
});

test("print --compose heeds profiles and env files", () => {
  const cwd = scratch({
    "compose.yaml": "services:\n  a: { build: '${DIR}', profiles: [p] }\n  b: { build: ., profiles: [q] }",
    "ci.env": "DIR=src",
  });
  const { target } = JSON.parse(run("print --compose --profile p --env-file ci.env", { cwd }).stdout);
  expect([Object.keys(target), target.a.context]).toEqual([["a"], "src"]);
});

test("a Bake file is printed without loading any library", () => {
  const probe = scratch({
    "probe.js": 'process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));',
  });
  const { stderr } = run("print", { program: [process.execPath, "-r", join(probe, "probe.js"), MAIN] });
  expect(stderr).toContain("main.js");
  expect(stderr).not.toContain("node_modules");
});

test("list", () => {
  expect(run("list --var TAG=v2").stdout).toBe(`TARGET  DESCRIPTION
api     The API
base
web

GROUP    TARGETS   DESCRIPTION
default  api, web

VARIABLE  TYPE            VALUE   DESCRIPTION
PORTS     list of number  <null>
TAG                       v2      The tag
`);
  expect(JSON.parse(run("list --json --var PORTS=1,2").stdout).variables[0]).toEqual({
    name: "PORTS",
    type: "list of number",
    value: "[1,2]",
  });
});

test("graph", () => {
  expect(run("graph").stdout).toBe(`api
├── context: .
├── base: target:base
│   └── context: base
└── docs: https://127.0.0.1:9/docs.git
web
├── context: .
└── base: target:base (see above)
`);
  expect(run('graph web --mermaid --set web.context=a"b').stdout).toBe(`flowchart LR
  t0(["base"])
  t1["web"]
  c0[/"base"/]
  c1[/"a#34;b"/]
  c0 -.-> t0
  c1 -.-> t1
  t0 -->|"base"| t1
`);
});

test("sources", () => {
  const { fingerprint, files } = JSON.parse(run("sources base --json").stdout);
  expect(fingerprint).toMatch(/[0-9a-f]{64}/);
  expect(files).toContain("base/used");
  expect(files).not.toContain("base/unused");
  expect(run("sources base").stdout).toBe(`${files.join("\n")}\n`);
});

test("dockerfile", () => {
  const cwd = scratch({ Yamlfile: "apiVersion: v1alpha1\ntargets:\n  app: { from: scratch }\n" });
  expect(run("dockerfile", { cwd }).stdout).toMatch(/^FROM scratch/m);
});

test("every command has help, and there is a version", () => {
  const commands = [...run("--help").stdout.matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name);
  expect(commands).toEqual(expect.arrayContaining(["print", "list", "graph", "sources", "dockerfile"]));
  for (const name of commands) expect(run(`${name} --help`).stdout).toContain(`Usage: pulumi-bake ${name}`);
  expect(run("--version").stdout).toBe(`${version}\n`);
});

test.each([
  ["prnit", 'unknown command "prnit"; did you mean "print"?'],
  ["print --fiel x", 'unknown option --fiel; did you mean "--file"?'],
  ["print -f", "-f takes FILE"],
  ["print --push=false", "--push takes no value"],
  ["print --var TAG", "--var TAG: write it as NAME=VALUE"],
  ["print --profile p", "--profile needs --compose: buildx does not heed it"],
  ["print apj", 'unknown target "apj"; did you mean "api"?'],
  ["list api", "list takes no target"],
  ["sources", "name one target: api, web"],
])("%s fails with a message and no stack", (args, message) => {
  expect(run(args)).toEqual({ status: 1, stdout: "", stderr: `${message}\n` });
});

test("a reader that stops early is no error", async () => {
  const child = spawn(process.execPath, [MAIN, "print"], { cwd: project });
  child.stdout.destroy();
  const stderr = child.stderr.toArray();
  expect([await once(child, "close"), await stderr]).toEqual([[0, null], []]);
});

describe("tools/compare-buildx.mjs", () => {
  const compare = (file: string, args = "") =>
    run(`. ${args}`, { cwd: scratch({ "docker-bake.hcl": file }), program: [process.execPath, COMPARE] });

  test("passes over the clock", () => {
    const file = 'variable "V" {}\ntarget "a" { args = { id = uuidv4(), v = V } }';
    expect(compare(file, "V=1 a")).toMatchObject({ status: 0, stdout: "same: 1 targets\n" });
  });

  test("fails where only one side refuses", () => {
    expect(compare('target "default" { no-cache = 1 }')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("ours: resolves"),
    });
  });

  test("names a value that differs", () => {
    const file = 'target "p" { output = ["type=image"] }\ntarget "a" { inherits = ["p"] }';
    expect(compare(file, "a p --set a.push=true")).toMatchObject({
      status: 1,
      stdout: `.target.p.output.0.push: ours undefined, buildx's "true"\n`,
    });
  });
});

test("print --compose looks for no ssh key, where buildx's reading does", () => {
  const cwd = scratch({ "compose.yaml": "services:\n  app: { build: { context: ., ssh: [deploy=absent.key] } }\n" });
  expect(JSON.parse(run("print --compose", { cwd }).stdout).target.app.ssh).toEqual([
    { id: "deploy", paths: ["absent.key"] },
  ]);
  expect(run("print", { cwd }).stderr).toContain("no key or socket");
});
