// BuildKit takes a file of the same path, size and time for the one that it has. No image may suffer from that.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { cpSync, readFileSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { onPath, pathWith, startBarrier, until } from "../../faults/support";
import { serve } from "../../support/server";
import { BASE_IMAGE, failureOf } from "../../support/stack";
import { scratch, writeTree } from "../../support/tree";
import { startRun, writeTwins } from "./builds";

const COPY = "FROM scratch\nCOPY f /f\n";
const FROM_CONF = "FROM scratch\nCOPY --from=conf f /f\n";

/** Each build is a run of its own, as in a new process. */
const fileOf = (root: string, target: object, cache: string, options = {}) =>
  startRun({ PULUMI_BAKE_CACHE_DIR: cache }).fileOf(root, target, {}, options);

async function remoteContext(Dockerfile: string) {
  const archive = execFileSync("tar", ["-cC", scratch({ Dockerfile }), "."]);
  return `http://${(await serve((_, response) => response.end(archive))).host}/context.tar`;
}

describe.each<[string, () => Promise<object> | object, (text: string) => Record<string, string>]>([
  ["the main context", () => ({ context: "app", "dockerfile-inline": COPY }), (text) => ({ "app/f": text })],
  [
    "a named context",
    () => ({ contexts: { conf: "conf" }, "dockerfile-inline": FROM_CONF }),
    (text) => ({ "conf/f": text }),
  ],
  [
    "a named context beside a remote one",
    async () => ({ context: await remoteContext(FROM_CONF), contexts: { conf: "conf" } }),
    (text) => ({ "conf/f": text }),
  ],
  ["the Dockerfile", () => ({}), (text) => ({ Dockerfile: `FROM scratch\nCOPY <<END /f\n${text}END\n` })],
  [
    "an ignore file",
    () => ({ context: "app", "dockerfile-inline": "FROM scratch\nCOPY *.txt /f\n" }),
    (text) => ({ "app/one.txt": "one\n", "app/two.txt": "two\n", "app/.dockerignore": `*\n!${text.trim()}.txt` }),
  ],
  [
    "a Yamlfile's script",
    () => ({ dockerfile: "Yamlfile" }),
    (text) => ({
      Yamlfile: `targets:\n  run: { from: "${BASE_IMAGE}", steps: [{ run: { script: make.sh } }] }\n  default: { steps: [{ copy: { from: run, src: [/f], dest: / } }] }`,
      "make.sh": `#!/bin/sh\ncat > /f <<END\n${text}END\n`,
    }),
  ],
])("%s", (_, targetOf, treeOf) => {
  test("gets the twin that has taken a file's place", async () => {
    const [root, cache, target] = [scratch(), scratch(), await targetOf()];
    for (const text of ["one\n", "two\n"]) {
      writeTwins(root, treeOf(text));
      expect(await fileOf(root, target, cache)).toBe(text);
    }
  });
});

test.each<[string, (cache: string, earlier: string) => void]>([
  ["lost", (cache) => rmSync(cache, { recursive: true })],
  ["put back from a backup", (cache, earlier) => cpSync(earlier, cache, { recursive: true })],
])("a twin is found when our cache was %s", async (_, damage) => {
  const [root, cache, earlier] = [scratch({ "app/f": "first" }), scratch(), scratch()];
  const target = { context: "app", "dockerfile-inline": COPY };
  await fileOf(root, target, cache);
  cpSync(cache, earlier, { recursive: true });
  writeTwins(root, { "app/f": "one" });
  await fileOf(root, target, cache);
  damage(cache, earlier);
  writeTwins(root, { "app/f": "two" });
  expect(await fileOf(root, target, cache)).toBe("two");
});

test("a twin that was sent in place of the file that the scan saw does not stay", async () => {
  const [root, cache] = [scratch(), scratch()];
  const target = { context: "app", "dockerfile-inline": COPY };
  const run = startRun({ PULUMI_BAKE_CACHE_DIR: cache });
  writeTwins(root, { "app/f": "one" });
  const job = await run.plan(root, { app: { ...target, output: [{ type: "cacheonly" }] } });
  writeTwins(root, { "app/f": "two" });
  await run.buildx.build(job);
  writeTwins(root, { "app/f": "one" });
  expect(await fileOf(root, target, cache)).toBe("one");
});

test("a twin of a file that was sent without being read is found once a link leads to it", async () => {
  const [root, cache] = [scratch({ "app/dir/other": "" }), scratch()];
  const target = { context: "app", "dockerfile-inline": "FROM scratch\nCOPY --exclude=*.md dir /dir\nCOPY link /f\n" };
  writeTwins(root, { "app/dir/a.md": "one" });
  symlinkSync("dir/other", join(root, "app/link"));
  await fileOf(root, target, cache);
  writeTwins(root, { "app/dir/a.md": "two" });
  symlinkSync("dir/a.md", join(root, "app/next"));
  renameSync(join(root, "app/next"), join(root, "app/link"));
  expect(await fileOf(root, target, cache)).toBe("two");
});

test("a twin that another process sent while ours was building is found", async () => {
  const [root, cache, barrier] = [scratch(), scratch(), await startBarrier()];
  const waiting = `FROM ${BASE_IMAGE} AS a\nCOPY f /f\nARG WAIT\nRUN $WAIT\nFROM scratch\nCOPY --from=a /f /f\n`;
  const target = (WAIT: string) => ({ context: "app", "dockerfile-inline": waiting, args: { WAIT } });
  writeTree(root, { "app/f": "first" });
  const slow = fileOf(root, target(barrier.command), cache);
  await until(barrier.waiting);
  writeTwins(root, { "app/f": "one" });
  expect(await fileOf(root, target("true"), cache)).toBe("one");
  barrier.open();
  expect(await slow).toBe("first");
  writeTwins(root, { "app/f": "two" });
  expect(await fileOf(root, target("true"), cache)).toBe("two");
});

test.each(["", "1"])("no target gets the twin of another's context, with BUILDX_GIT_LABELS=%s", async (labels) => {
  const [root, cache, names] = [scratch(), scratch(), ["a", "b", "c", "d"]];
  for (const name of names) {
    const Dockerfile = "FROM scratch\nCOPY --from=conf f /conf\nCOPY f /f\n";
    writeTwins(root, { [`${name}/app/Dockerfile`]: Dockerfile, [`${name}/app/f`]: name, [`${name}/conf/f`]: name });
  }
  // buildx pairs folders with sessions at random.
  for (let round = 0; round < 3; round++) {
    const { build } = startRun({ PULUMI_BAKE_CACHE_DIR: cache, BUILDX_GIT_LABELS: labels });
    const held = [...names, ...names].map(async (name, index) => {
      const output = [{ type: "local", dest: `out/${index}` }];
      await build(root, { app: { context: `${name}/app`, contexts: { conf: `${name}/conf` }, output } });
      return ["f", "conf"].map((file) => readFileSync(join(root, output[0].dest, file), "utf8")).join("");
    });
    expect(await Promise.all(held)).toEqual([...names, ...names].map((name) => name + name));
  }
});

test("an ordinary edit uploads only the edited file, and targets that read the same upload once", async () => {
  const [cache, log, LARGE] = [scratch(), join(scratch(), "log"), 1_000_000];
  const Dockerfile = "FROM scratch\nCOPY . /\nCOPY --from=conf . /conf\n";
  const root = scratch({
    Dockerfile,
    "app/large": randomBytes(LARGE),
    "app/f": "one",
    "conf/large": randomBytes(LARGE),
  });
  const docker = `${onPath("docker")} "$@" 2>${log}.$2\nstatus=$?\ncat ${log}.$2 >&2\nexit $status`;
  const PATH = pathWith({ docker });
  async function uploaded(names: string[]) {
    const { build } = startRun({ PULUMI_BAKE_CACHE_DIR: cache, PATH });
    const target = {
      context: "app",
      dockerfile: "../Dockerfile",
      contexts: { conf: "conf" },
      output: [{ type: "cacheonly" }],
    };
    await Promise.all(names.map((name) => build(root, { [name]: target })));
    const updates = readFileSync(`${log}.bake`, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const sizes = new Map(updates.flatMap(({ statuses = [] }) => statuses).map((status) => [status.vertex, status]));
    const large = (id: string) =>
      [...sizes.values()].filter((status) => status.id === id && status.current > LARGE).length;
    return { main: large("transferring context:"), named: large("transferring conf:") };
  }
  expect((await uploaded(["a", "b"])).main).toBe(1);
  writeFileSync(join(root, "app/f"), "two");
  writeFileSync(join(root, "app/new"), "new");
  writeFileSync(join(root, "Dockerfile"), `# A comment\n${Dockerfile}LABEL a=b\n`);
  expect(await uploaded(["a"])).toEqual({ main: 0, named: 0 });
  rmSync(cache, { recursive: true });
  expect(await uploaded(["a"])).toEqual({ main: 1, named: 1 });
});

test("a link of ours gives no access to a folder that `allow` does not", async () => {
  const target = { context: scratch({ f: "outside" }), "dockerfile-inline": COPY };
  expect(await failureOf(startRun().fileOf(scratch(), target))).toContain(
    `--allow=fs.read=../${basename(target.context)}`,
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
