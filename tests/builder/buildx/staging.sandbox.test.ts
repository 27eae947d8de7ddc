// The temporary folder from which buildx sends a snapshot, and what buildx itself reads there.
import { randomBytes } from "node:crypto";
import { readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onPath, pathWith, running, startBarrier, tiny, until } from "../../faults/support";
import { failureOf, repository } from "../../support/stack";
import { scratch } from "../../support/tree";
import { runsOn } from "../builds";

const startRun = runsOn("buildx");
const ALL = "FROM scratch\nCOPY . /\n";
const COPY = "FROM scratch\nCOPY f /f\n";

test("the folder is private, and gone after the build", async () => {
  const [TMPDIR, barrier] = [scratch(), await startBarrier()];
  const built = startRun({ TMPDIR }).build(scratch(), { app: running(barrier.command) });
  await until(barrier.waiting);
  expect(readdirSync(TMPDIR).map((name) => statSync(join(TMPDIR, name)).mode & 0o777)).toEqual([0o700]);
  barrier.open();
  await built;
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test("a build with no push leaves its folder to the push that follows", async () => {
  const TMPDIR = scratch();
  const { plan, builder } = startRun({ TMPDIR });
  const request = await plan(scratch(), { app: { ...tiny(repository()), output: [{ type: "registry" }] } });
  await builder.build({ ...request, push: "no" });
  expect(readdirSync(TMPDIR)).toHaveLength(1);
  await builder.build(request);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test("an ordinary edit uploads only the edited file", async () => {
  const [log, LARGE] = [join(scratch(), "log"), 1_000_000];
  const root = scratch({ Dockerfile: ALL, large: randomBytes(LARGE), f: "one" });
  const PATH = pathWith({ docker: `${onPath("docker")} "$@" 2>${log}.$2\nstatus=$?\ncat ${log}.$2 >&2\nexit $status` });
  async function uploadsLargeFile() {
    await startRun({ PATH }).build(root, { app: { output: [{ type: "cacheonly" }] } });
    const lines = readFileSync(`${log}.bake`, "utf8").trim().split("\n");
    return lines.flatMap((line) => JSON.parse(line).statuses ?? []).some(({ current }) => current > LARGE);
  }
  expect(await uploadsLargeFile()).toBe(true);
  writeFileSync(join(root, "f"), "two");
  expect(await uploadsLargeFile()).toBe(false);
});

test("the Dockerfile's policy applies, with the files that it imports, and none of them reaches the image", async () => {
  const policy = 'package docker\nimport data.rules\ndecision := {"allow": rules.allow}\n';
  const files = (allow: boolean) => ({
    "app/a/f": "",
    "app/Dockerfile": ALL,
    "app/Dockerfile.rego": policy,
    "app/rules.rego": `package rules\nallow := ${allow}\n`,
  });
  const build = (allow: boolean) =>
    startRun().filesOf(scratch(files(allow)), { context: "app" }, {}, { only: { app: ["a"] } });
  expect(await failureOf(build(false))).toMatch(
    /loading policies app\/Dockerfile.rego failed[^]*not allowed by policy/,
  );
  expect(readdirSync(await build(true))).toEqual(["a"]);
});

test.each([{ "Dockerfile.dockerignore": "b" }, { "Dockerfile/f": "" }])("a context with %j keeps it", async (files) => {
  const inline = "Dockerfile/f" in files;
  const root = scratch({ ...(!inline && { Dockerfile: ALL }), a: "", ...files });
  expect(readdirSync(await startRun().filesOf(root, inline ? { "dockerfile-inline": ALL } : {}))).toEqual(
    readdirSync(root),
  );
});

test("a fork of buildx that lacks our flags gets a clear message", async () => {
  const docker = `[ "$2" = bake ] || exec ${onPath("docker")} "$@"\necho "Error: unknown flag: --allow" >&2\nexit 1`;
  expect(await failureOf(startRun({ PATH: pathWith({ docker }) }).build(scratch(), { app: tiny() }))).toMatch(
    /does not know --allow.*Depot/,
  );
});

describe("with a Docker that has a temporary folder of its own", () => {
  const hiding = (...folders: string[]) => {
    const mounts = folders.map((folder) => `mount -t tmpfs tmp ${folder} && `).join("");
    return pathWith({ docker: `exec unshare -m sh -c '${mounts}exec ${onPath("docker")} "$@"' docker "$@"` });
  };
  const target = { context: "app", "dockerfile-inline": COPY };

  test("the snap's own folder serves", async () => {
    const [TMPDIR, cache, HOME] = [scratch(), scratch(), scratch({ "snap/docker/common/other": "" })];
    const { fileOf } = startRun({ TMPDIR, HOME, PULUMI_BAKE_CACHE_DIR: cache, PATH: hiding(TMPDIR, cache) });
    expect(await fileOf(scratch({ "app/f": "one" }), target)).toBe("one");
    expect([readdirSync(TMPDIR), readdirSync(join(HOME, "snap/docker/common"))]).toEqual([[], ["other"]]);
  });

  test("the error says what to set if no folder does", async () => {
    const [TMPDIR, cache] = [scratch(), scratch()];
    const { fileOf } = startRun({ TMPDIR, HOME: scratch(), PULUMI_BAKE_CACHE_DIR: cache, PATH: hiding(TMPDIR, cache) });
    expect(await failureOf(fileOf(scratch({ "app/f": "one" }), target))).toContain("set TMPDIR");
  });
});

test("text that buildx will normalize gets a warning", async () => {
  const warnings: string[] = [];
  const watch = ({ kind, text }) => void (kind === "warning" && warnings.push(text));
  await startRun().build(scratch(), { app: { ...tiny(), labels: { name: "cafe\u0301" } } }, { watch });
  expect(warnings).toEqual([expect.stringContaining("buildx turns the text of labels into Unicode's composed form")]);
});
