// `changed`, on real Git repositories.
import { execFileSync } from "node:child_process";
import { chmodSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { scratch, writeTree, type Tree } from "../support/tree";
import { run } from "./support";

const COPY = "FROM scratch\nCOPY . /\n";
const env = { HOME: scratch(), GIT_CONFIG_NOSYSTEM: "1" };

function git(cwd: string, args: string) {
  const settings = ["user.name=t", "user.email=t@example.com", "protocol.file.allow=always"].flatMap((text) => [
    "-c",
    text,
  ]);
  return execFileSync("git", [...settings, ...args.split(" ")], {
    cwd,
    stdio: "pipe",
    env: { PATH: process.env.PATH, ...env },
  });
}

function commit(root: string, files: Tree = {}) {
  writeTree(root, files);
  for (const args of ["init -q", "add -A", "commit -qm next"]) git(root, args);
  return root;
}

const bake = (target: object) => JSON.stringify({ group: { default: { targets: Object.keys(target) } }, target });
const TARGETS = { api: { context: "api" }, web: { context: "web" } };

function shop(files: Tree = {}) {
  const own = { "api/Dockerfile": COPY, "api/src/a": "a\n", "web/Dockerfile": COPY, "web/src/w": "w\n" };
  return commit(scratch(), { "docker-bake.json": bake(TARGETS), ...own, ...files });
}

/** The reasons, by target. */
function changed(cwd: string, args = "--since HEAD") {
  const { status, stdout, stderr } = run(`changed --json ${args}`, { cwd, env });
  if (status !== 0) throw new Error(stderr);
  return Object.fromEntries(JSON.parse(stdout).map(({ target, reason }) => [target, reason]));
}

test("it lists the targets that read a changed file, and leaves no trace", () => {
  const root = commit(shop(), { "web/src/w": "edited", "README.md": "" });
  utimesSync(join(root, "api/src/a"), 1, 1);
  const everything = () =>
    (readdirSync(root, { recursive: true }) as string[]).map((path) => [path, lstatSync(join(root, path)).ctimeMs]);
  const [before, TMPDIR] = [everything(), scratch()];

  expect(run("changed --since HEAD~1", { cwd: root, env: { ...env, TMPDIR } })).toEqual({
    status: 0,
    stdout: "web\n",
    stderr: "",
  });
  expect(JSON.parse(run("changed --since HEAD~1 --json", { cwd: root, env }).stdout)).toEqual([
    { target: "web", reason: "web/src/w changed", files: ["web/src/w"] },
  ]);
  expect(changed(root, "--since HEAD~1 api")).toEqual({});
  expect([everything(), readdirSync(TMPDIR)]).toEqual([before, []]);
});

test.each<[string, (api: string) => unknown, string]>([
  ["an untracked file", (api) => writeTree(api, { "new/ü x": "" }), "api/new/ü x"],
  ["a deletion", (api) => rmSync(join(api, "src"), { recursive: true }), "api/src/a"],
  ["a staged rename", (api) => git(api, "mv src/a src/b"), "api/src/a, api/src/b"],
  [
    "a folder that became a file",
    (api) => (rmSync(join(api, "src"), { recursive: true }), writeTree(api, { src: "" })),
    "api/src/a",
  ],
  [
    "a file that became a folder",
    (api) => (rmSync(join(api, "src/a")), writeTree(api, { "src/a/b": "" })),
    "api/src/a/b",
  ],
])("%s counts", (_, edit, files) => {
  const root = shop();
  edit(join(root, "api"));
  expect(changed(root)).toEqual({ api: `${files} changed` });
});

test("the executable bit counts, where files have one", () => {
  const root = shop();
  chmodSync(join(root, "api/src/a"), 0o755);
  expect(changed(root)).toEqual(process.platform === "win32" ? {} : { api: "api/src/a changed" });
});

test("ignored files and empty folders are on both sides", () => {
  const root = shop({
    ".gitignore": "dist\n.env\n",
    "api/.dockerignore": ".dockerignore\nnotes\n",
    "web/.dockerignore": ".dockerignore\ndist\n",
  });
  writeTree(root, {
    "api/dist/x": "",
    "api/.env": "",
    "web/dist/x": "",
    "api/notes/n": "",
    "web/.dockerignore": ".dockerignore\n",
  });
  mkdirSync(join(root, "api/empty"));
  expect(changed(root)).toEqual({ web: "web/.dockerignore changed" });
});

test("Compose reads its ignored .env, its PWD and its folder's name on both sides", () => {
  const compose =
    "services:\n  api: { build: { context: '${PWD}/api', args: { A: '${A:?}', P: '${COMPOSE_PROJECT_NAME}' } } }\n  w.eb: { build: web }\n";
  const root = shop({ "compose.yaml": compose, ".gitignore": ".env" });
  writeTree(root, { ".env": "A=1", "web/src/w": "edited" });
  expect(Object.keys(changed(scratch(), `-C ${root} --compose --since HEAD`))).toEqual(["w_eb"]);
  writeTree(root, { "api/src/a": "edited" });
  expect(changed(scratch(), `-C ${root} --compose --since HEAD api`)).toEqual({ api: "api/src/a changed" });
});

test("line ends that Git converts are no change, unless the rule for them is", () => {
  const ignored = "Dockerfile\n.dockerignore";
  const root = shop({ ".gitattributes": "* text\nweb/** eol=crlf\n", "web/.dockerignore": ignored });
  const checkOutWeb = () => (rmSync(join(root, "web"), { recursive: true }), git(root, "checkout web"));
  checkOutWeb();
  writeTree(root, { "api/src/a": "a\r\n" });
  git(root, "add api");
  utimesSync(join(root, "api/src/a"), 1, 1);
  expect(changed(root)).toEqual({});

  commit(root, { ".gitattributes": "* text\n" });
  checkOutWeb();
  expect(changed(root, "--since HEAD~1 web")).toEqual({ web: "web/src/w changed" });
});

test("attributes count by name, tags do not, and a link passes its change on", () => {
  const linked = (api: object) =>
    bake({ api: { context: "api", ...api }, web: { context: "web", contexts: { scratch: "target:api" } } });
  const root = shop({ "docker-bake.json": linked({}) });
  writeTree(root, { "docker-bake.json": linked({ tags: ["127.0.0.1:9/api"] }) });
  expect(changed(root)).toEqual({});
  writeTree(root, { "docker-bake.json": linked({ args: { KEY: "hidden" } }) });
  expect(changed(root)).toEqual({ api: "args.KEY changed", web: "api.args.KEY changed" });
});

test("a new target is listed, and one that is gone gets a note", () => {
  const root = shop();
  writeTree(root, { "docker-bake.json": bake({ api: TARGETS.api, jobs: TARGETS.web }) });
  expect(changed(root, "--since HEAD api jobs --set jobs.args.A=1 --set *.args.B=1")).toEqual({
    jobs: "the target is new",
  });
  expect(run("changed --since HEAD", { cwd: root, env })).toMatchObject({
    stdout: "jobs\n",
    stderr: expect.stringContaining('"web"'),
  });
});

test("a commit with no definition, a broken one or no context changes its targets", () => {
  const root = commit(commit(commit(scratch(), { x: "" }), { "docker-bake.json": "{" }), {
    "docker-bake.json": bake(TARGETS),
  });
  commit(root, { "api/Dockerfile": COPY });
  const reasons = [3, 2, 1].map((back) => changed(root, `--since HEAD~${back} api`).api);
  expect(reasons).toEqual([
    "the target is new",
    expect.stringMatching(/^it could not be built at that commit: docker-bake.json:1/),
    expect.stringMatching(/^it could not be built at that commit: .*api/),
  ]);
  expect(() => changed(root)).toThrow(/^target "web": /);
});

test("a definition in a subfolder reaches above it, through a link, by an absolute path and out of the repository", () => {
  const outer = scratch({ "sibling/Dockerfile": COPY, Dockerfile: "FROM scratch\nCOPY repo/api /\n" });
  const root = join(outer, "repo");
  renameSync(shop(), root);
  mkdirSync(join(root, "links"));
  symlinkSync("../api", join(root, "links/api"));
  const contexts = {
    above: "../api",
    same: "../web",
    linked: "../links/api",
    absolute: join(root, "api"),
    fixed: join(root, "web"),
    sibling: "../../sibling",
    outer: "../..",
  };
  commit(root, {
    "infra/docker-bake.json": bake(
      Object.fromEntries(Object.entries(contexts).map(([name, context]) => [name, { context }])),
    ),
  });
  writeTree(root, { "api/src/a": "edited" });
  expect(Object.keys(changed(root, "--since HEAD -C infra")).sort()).toEqual(["above", "absolute", "linked", "outer"]);
});

test("a Yamlfile's scripts are compared", () => {
  const step = (name: string) =>
    `  ${name}:\n    from: 127.0.0.1:9/base\n    steps:\n      - run: { script: scripts/${name}/run.sh }\n`;
  const root = commit(scratch(), {
    Yamlfile: `apiVersion: v1alpha1\ntargets:\n${step("a")}${step("b")}`,
    "scripts/a/run.sh": "true",
    "scripts/b/run.sh": "true",
  });
  writeTree(root, { "scripts/b/run.sh": "false" });
  expect(changed(root, "--since HEAD a b")).toEqual({ b: "the Yamlfile's steps changed" });
});

test("a submodule is compared file by file, or as a whole if it is not there", () => {
  const library = commit(scratch(), { read: "1", unread: "1" });
  const root = shop({ "api/.dockerignore": "lib/unread" });
  git(root, `submodule add -q ${library} api/lib`);
  commit(root);
  commit(join(root, "api/lib"), { unread: "2" });
  commit(root);
  expect(changed(root, "--since HEAD~1")).toEqual({});
  writeTree(root, { "api/lib/read": "2" });
  expect(changed(root, "--since HEAD~1")).toEqual({ api: "api/lib/read changed" });

  const clone = scratch();
  git(clone, `clone -q ${root} .`);
  expect(changed(clone)).toEqual({});
  expect(run("changed --since HEAD~1", { cwd: clone, env })).toMatchObject({
    stdout: "api\n",
    stderr: expect.stringContaining("git submodule update --init"),
  });
});

test("--only narrows both sides", () => {
  const root = commit(scratch(), {
    "docker-bake.json": bake({ api: {}, web: {} }),
    Dockerfile: COPY,
    "package.json": '{ "workspaces": ["apps/*", "lib"] }',
    "apps/api/package.json": '{ "dependencies": { "lib": "*" } }',
    "apps/web/package.json": "{}",
    "lib/package.json": '{ "name": "lib" }',
    "lib/x": "",
    "conf/x": "",
  });
  const only = "--since HEAD --only api=package:apps/api --only w*=package:apps/web --only default=conf";
  writeTree(root, { "lib/x": "edited" });
  expect(Object.keys(changed(root))).toEqual(["api", "web"]);
  expect(changed(root, only)).toEqual({ api: "lib/x changed" });
  writeTree(root, { "conf/x": "edited" });
  expect(changed(root, `${only} web`)).toEqual({ web: "conf/x changed" });
  expect(() => changed(root, "--since HEAD --only apo=x")).toThrow('did you mean "api"');
});

test("what cannot be compared is refused with its cause", () => {
  const root = commit(shop(), { x: "" });
  const shallow = scratch();
  git(shallow, `clone -q --depth 1 file://${root} .`);
  expect(() => changed(shallow, "--since HEAD~1")).toThrow(/no such commit.*shallow.*fetch-depth/);
  expect(() => changed(root, "--since=--all")).toThrow("--since --all: the repository has no such commit\n");
  expect(() => changed(root, "")).toThrow("changed needs --since REV");
  expect(() => changed(root, "--since HEAD --only api")).toThrow("write it as TARGET=PATTERN");
  expect(() => changed(scratch({ "docker-bake.json": bake(TARGETS) }))).toThrow(
    /cannot be compared with a commit.*not a git repository/,
  );
});
