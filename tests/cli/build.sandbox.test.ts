import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { request } from "../support/pull";
import { scratch, type Tree } from "../support/tree";
import { MAIN, run } from "./support";

const { REGISTRY, BASE_IMAGE } = process.env;
const build = (args: string, cwd: string, env = {}) => run(`build ${args}`, { cwd, env: { ...process.env, ...env } });

/** Each target has a Dockerfile of these lines after FROM, and a tag of its own. */
function project(steps: Record<string, string>, files: Tree = {}) {
  const repository = `${REGISTRY}/cli-${randomUUID()}`;
  const target = Object.fromEntries(
    Object.entries(steps).map(([name, body]) => [
      name,
      { "dockerfile-inline": `FROM ${BASE_IMAGE}\n${body}`, tags: [`${repository}/${name}:1`] },
    ]),
  );
  const cwd = scratch({ "docker-bake.json": JSON.stringify({ target }), ...files });
  return { cwd, tag: (name: string) => `${repository}/${name}:1` };
}

test("it pushes only with --push, and --reuse takes what an earlier call left", async () => {
  const { cwd, tag } = project({ api: "COPY f /" }, { f: randomUUID() });
  expect(build("api", cwd)).toMatchObject({ status: 0, stdout: "", stderr: expect.stringMatching(/^api: built in /m) });
  expect((await request(tag("api"))).status).toBe(404);

  const { digest } = JSON.parse(build("api --push --reuse --json", cwd).stdout).api;
  expect((await request(tag("api"))).headers.get("docker-content-digest")).toBe(digest);
  const again = build("api --push --reuse --builder absent", cwd);
  expect(again).toMatchObject({ status: 0, stdout: expect.stringContaining(`@${digest}\n`) });
});

test("a failure names its step, lets the others finish, and stops what needs it", () => {
  const { cwd } = project({ test: "RUN echo broken && false", api: "", web: "" });
  const { status, stderr } = build("api web --needs api=test", cwd);
  expect(status).toBe(1);
  for (const text of [/^test: error: .*RUN echo broken/m, /^api: not built, because it needs test$/m, /^web: built/m])
    expect(stderr).toMatch(text);
  expect(stderr).toMatch(/not built: test, api\n$/);
});

test("an entitlement is asked for as a flag", () => {
  expect(build("api --set api.network=host", project({ api: "" }).cwd).stderr).toContain("pass --allow network.host");
});

test("--verify lists the paths that differ, ignores times, and leaves nothing behind", async () => {
  const steps =
    "RUN --mount=target=/src mkdir /out && cp /src/app/* /out && { cp /src/assets/* /out || touch /out/fallback; } && " +
    "cat /src/[ab]*/* > /out/all && { test ! -d /src/assets || chmod 700 /out/main; } && ln /out/all /out/link";
  const { cwd, tag } = project(
    { api: steps },
    { "app/main": "1", "assets/logo": "2", "docs/x": randomUUID(), ".git/HEAD": "" },
  );
  const TMPDIR = scratch();
  expect(build("api --verify --only api=app --only api=assets", cwd)).toMatchObject({
    status: 0,
    stdout: "api: the image is the same with and without --only\n",
    stderr: expect.not.stringContaining("warning:"),
  });
  expect(build("api --verify --only api=app", cwd, { TMPDIR })).toMatchObject({
    status: 1,
    stdout: `api: with --only, 5 paths differ
  content  /out/all
  extra    /out/fallback
  content  /out/link
  missing  /out/logo
  mode     /out/main
`,
  });
  expect(readdirSync(TMPDIR).filter((name) => name.includes("verify"))).toEqual([]);
  expect((await request(tag("api"))).status).toBe(404);
});

test("Ctrl-C cancels the build", async () => {
  const { cwd } = project({ api: `RUN sleep 300 # ${randomUUID()}` });
  const child = spawn(process.execPath, [MAIN, "build", "api"], { cwd });
  let stderr = "";
  child.stderr.on("data", (text) => {
    if (!stderr.includes("RUN sleep") && String(text).includes("RUN sleep")) child.kill("SIGINT");
    stderr += text;
  });
  expect(await once(child, "close")).toEqual([1, null]);
  expect(stderr).toMatch(/the build was cancelled\n$/);
});

test.each([
  ["--verify", "--verify needs --only"],
  ["--verify --only api=a --push", "cannot be combined with --push"],
  ["--verify --only web=a", "--only has no line for api"],
  ["--reuse", "--reuse needs --push"],
  ["--only api", "--only api: write it as TARGET=PATTERN"],
  ["--set api.platfrom=x", "--set api.platfrom"],
])("build api %s is refused", (args, message) => {
  const { cwd } = project({ api: "", web: "" });
  expect(build(`api ${args}`, cwd)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
});
