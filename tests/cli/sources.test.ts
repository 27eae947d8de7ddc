import { execFileSync } from "node:child_process";
import { foldFolders } from "../../provider/cli/fold-folders";
import { scratch, writeTree } from "../support/tree";
import { run } from "./support";

const FILES = {
  "docker-bake.hcl": 'target "api" {}\ntarget "named" { dockerfile-inline = "FROM scratch\\nCOPY docs /" }',
  Dockerfile: "FROM scratch\nCOPY . /",
  ".dockerignore": ".git\n**/*.log",
  ".gitignore": ".env.local\ndist",
  "package.json": '{ "workspaces": ["apps/*", "libs/*"] }',
  "apps/api/package.json": '{ "dependencies": { "money": "*" } }',
  "apps/api/a.log": "",
  "apps/web/package.json": "{}",
  "apps/web/main.js": "",
  "libs/money/package.json": "{}",
  "libs/money/main.js": "",
  "docs/a.md": "",
  "docs/deep/b.md": "",
};
const cwd = scratch(FILES);
const API = "sources api --only package:apps/{target}";

test("--why gives the instruction, the line and the chain", () => {
  expect(run(`${API} --why libs/money/main.js`, { cwd }).stdout)
    .toBe(`libs/money/main.js is included: Dockerfile:2 reads it.
The line "package:apps/api" of \`only\` includes it, because
  → apps/api/package.json has money in dependencies
`);
});

test.each([
  [`${API} --why ./apps/web/`, /^Of apps\/web, apps\/web\/package.json is included[^]*manifest of every member/],
  [`${API} --only docs --why docs/a.md`, /The line "docs" of `only` includes it\./],
  [`${API} --why Dockerfile`, /is included: it defines the build/],
  [`${API} --why apps/web/main.js`, /is left out: no line of `only` includes it/],
  [`${API} --only !libs --why libs/money/main.js`, /is left out: the line "!libs" of `only` excludes it/],
  [`${API} --why apps/api/a.log`, /is left out: \.dockerignore excludes it with "\*\*\/\*\.log"/],
  [`${API} --why libs/mony/main.js`, /no such file; did you mean "libs\/money\/main\.js"/],
  [`${API} --why ../..`, /is left out: it is in no context/],
  ["sources named --why package.json", /is left out: no COPY, ADD or mount/],
  ["sources named --why docs/a.md --json", /"isRead": true/],
])("%s", (args, answer) => {
  expect(run(args, { cwd }).stdout).toMatch(answer);
});

test("--left-out folds a folder from which nothing is kept", () => {
  expect(run(`${API} --left-out`, { cwd }).stdout).toBe(
    ".dockerignore\nDockerfile\napps/web/main.js\ndocker-bake.hcl\ndocs/ (2 files)\n",
  );
  expect(foldFolders(["../a/b", "../a/c", "../d"], ["e"])).toEqual(["../a/ (2 files)", "../d"]);
});

test("a file that Git ignores but the build receives is named once, unless a line names it", () => {
  const cwd = scratch(FILES);
  execFileSync("git", ["init", "-q"], { cwd });
  writeTree(cwd, { ".env.local": "", "apps/api/dist/a": "", "apps/api/dist/b": "", "apps/web/dist/a": "" });
  const named = (args: string) => run(args, { cwd }).stderr.match(/(?<=Git ignores )[^,]+/g);
  expect(named(API)).toEqual([".env.local", "apps/api/dist"]);
  expect(named(`${API} --only apps/api/dist`)).toEqual([".env.local"]);
  expect(named("sources api")).toEqual([".env.local", "apps/api/dist", "apps/web/dist"]);
  expect(named("sources named")).toBeNull();
});

test("the stub of another crate is no part of the fingerprint, unless a line includes it", () => {
  const cwd = scratch({
    ...{
      "docker-bake.hcl": 'target "api" {}',
      Dockerfile: FILES.Dockerfile,
      "Cargo.toml": '[workspace]\nmembers = ["apps/*"]',
    },
    ...{ "apps/api/Cargo.toml": "[package]", "apps/web/Cargo.toml": "[package]", "apps/web/src/main.rs": "1" },
  });
  const fingerprints = () =>
    [API, `sources api --only apps/web --only package:apps/api`].map(
      (args) => JSON.parse(run(`${args} --json`, { cwd }).stdout).fingerprint,
    );
  const before = fingerprints();
  writeTree(cwd, { "apps/web/src/main.rs": "22" });
  expect(fingerprints().map((each, index) => each === before[index])).toEqual([true, false]);
  expect(run(`${API} --why apps/web/src/main.rs`, { cwd })).toMatchObject({
    stdout: expect.stringContaining("gets this file empty"),
    stderr: "",
  });
});
