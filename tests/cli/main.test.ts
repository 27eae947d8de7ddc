// The built command, as a user runs it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { version } from "../../package.json";
import { scratch } from "../support/tree";
import { MAIN, project, run } from "./support";

test.each(["-C .. list", "list -C ..", "-C../base --directory=.. list -f docker-bake.hcl"])(
  "%s runs in that folder",
  (args) => {
    expect(run(args, { cwd: join(project, "base") }).stdout).toContain("The API");
  },
);

test("with no definition here, the error says where one is", () => {
  expect(run("list", { cwd: join(project, "base") }).stderr).toContain(
    `There is one in ${project}. To use it, pass -C ..\n`,
  );
  expect(run("print", { cwd: scratch({ ".git": "", "my app/compose.yaml": "" }) }).stderr).toContain(
    'pass -C "my app"',
  );
  expect(run("print", { cwd: scratch({ ".git": "" }) }).stderr).toContain("Name its folder with -C DIR");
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

test("sources --only narrows the context, and --left-out lists the rest", () => {
  const cwd = scratch({
    "docker-bake.hcl": 'target "a" {}',
    Dockerfile: "FROM scratch\nCOPY src /",
    "src/a": "",
    "src/b": "",
    "src/c": "",
  });
  const only = "sources a --only src/a --only src/b";
  expect(run(only, { cwd }).stdout).toBe("Dockerfile\nsrc/a\nsrc/b\n");
  expect(run(`${only} --left-out`, { cwd }).stdout).toBe("src/c\n");
  expect(JSON.parse(run(`${only} --left-out --json`, { cwd }).stdout)).toMatchObject({ leftOut: ["src/c"] });
  expect(run("sources a --only docker-bake.hcl", { cwd }).stderr).toMatch(/^warning: Dockerfile:2: .*`only`/);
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
  ["print --profile p", "--profile needs --compose: buildx does not read Compose files that way"],
  ["sources base --left-out", "--left-out needs --only"],
  ["-C", "-C takes DIR"],
  ["-C absent list", "-C absent: there is no such folder"],
  ["list -C base/used", "-C base/used: it is not a folder"],
  [
    "print --policy filename=a.rego",
    "--policy filename=a.rego: filename belongs in a target's policy, in the Bake file",
  ],
  ["print --policy reset=true", "--policy reset=true: reset belongs in a target's policy, in the Bake file"],
  [
    "print --policy disabled=true --policy strict=true",
    "--policy disabled=true: disabled=true cannot be combined with other policy settings",
  ],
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

test("print --compose looks for no ssh key, where buildx's reading does", () => {
  const cwd = scratch({ "compose.yaml": "services:\n  app: { build: { context: ., ssh: [deploy=absent.key] } }\n" });
  expect(JSON.parse(run("print --compose", { cwd }).stdout).target.app.ssh).toEqual([
    { id: "deploy", paths: ["absent.key"] },
  ]);
  expect(run("print", { cwd }).stderr).toContain("no key or socket");
});
