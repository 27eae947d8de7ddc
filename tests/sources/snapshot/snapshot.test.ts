import fc from "fast-check";
import { createHash } from "node:crypto";
import { linkSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openDisk, scanSources, type SnapshotEntry } from "../../../provider/sources";
import { environmentOf } from "../../../provider/text";
import { scratch, writeTree } from "../../support/tree";
import { filteredContext, scanContext, writeContext } from "../filtered-contexts";
import { IMAGE, project, runs, scan, seed } from "../support";

const COPY_ALL = ["FROM scratch", "COPY d /"];
const contentOf = (entry: SnapshotEntry) => Buffer.concat([...entry.read()]);

async function entriesOf(root: string, target = {}) {
  const { entries } = (await (await scan(root, target)).snapshot()).app.context;
  return new Map(entries.map((entry) => [entry.path, entry]));
}

test("a context has the files that the fingerprint has, in the order of BuildKit's walk", () =>
  fc.assert(
    fc.asyncProperty(filteredContext, fc.boolean(), async (example, isNarrowed) => {
      const root = scratch();
      writeContext(root, example);
      const { items, snapshot } = await scanContext(root, "Dockerfile", isNarrowed ? example.only : undefined);
      const { entries } = (await snapshot()).app.context;
      const hashOf = (entry: SnapshotEntry) => createHash("sha256").update(contentOf(entry)).digest("hex");
      const sent = entries.map(
        (entry) => `${entry.path} ${entry.kind === "file" ? `file 0 ${hashOf(entry)}` : entry.kind}`,
      );
      expect(sent.toSorted()).toEqual(items.toSorted());
      const keys = entries.map(({ path }) => Buffer.from(path.replaceAll("/", "\0")));
      expect(keys).toEqual(keys.toSorted(Buffer.compare));
    }),
    { seed, numRuns: runs(30) },
  ));

test("twins keep their second and get different fractions, and only hard links share an inode", async () => {
  const root = project(COPY_ALL, { "d/a": "one", "d/b": "two", "d/c": "one" });
  for (const name of ["a", "b", "c"]) utimesSync(join(root, "d", name), 7.5, 7.5);
  linkSync(join(root, "d/a"), join(root, "d/link"));
  const [, a, b, c, link] = (await entriesOf(root)).values();
  expect([a, b].map(({ mtimeNs }) => mtimeNs / 10n ** 9n)).toEqual([7n, 7n]);
  expect([a.mtimeNs === b.mtimeNs, a.mtimeNs === c.mtimeNs]).toEqual([false, true]);
  expect([a.inode !== undefined, link.inode, c.inode]).toEqual([true, a.inode, undefined]);
});

test.each<[string, (path: string) => void]>([
  ["edited", (path) => writeFileSync(path, Buffer.alloc(300_000, 2))],
  ["cut short", (path) => writeFileSync(path, "")],
  ["made longer", (path) => writeFileSync(path, "x", { flag: "a" })],
  ["removed", (path) => rmSync(path)],
  ["replaced by a folder", (path) => (rmSync(path), writeTree(path, { f: "" }))],
])("a file that was %s is named, and its last chunk is never given", async (_, change) => {
  const root = project(COPY_ALL, { "app/d/f": Buffer.alloc(300_000, 1) });
  const file = (await entriesOf(root, { context: "app", dockerfile: "../Dockerfile" })).get("d/f");
  change(join(root, "app/d/f"));
  let given = 0;
  expect(() => {
    for (const { length } of file.read()) given += length;
  }).toThrow(/^app\/d\/f changed after the build was planned/);
  expect(given).toBeLessThan(file.size);
});

test("a file whose hash is first needed after the plan must still give the plan's digest", async () => {
  const [root, cache] = [project(COPY_ALL, { "d/f": "one" }), scratch()];
  const disk = () => ({ ...openDisk(environmentOf({ PULUMI_BAKE_CACHE_DIR: cache })), openedAt: Date.now() + 5000 });
  const plan = () => scanSources({ directory: root, name: "app", targets: { app: {} } }, disk());
  await plan();
  const recalled = await plan();
  rmSync(cache, { recursive: true });
  writeTree(root, { "d/f": "other" });
  await expect(recalled.snapshot()).rejects.toThrow(/^d\/f changed/);
});

test("what BuildKit only needs to find is there with no content", async () => {
  const root = project(
    ["FROM scratch", "COPY --parents d/link /", "COPY conf/*.txt /"],
    ["e/target", "conf/a.md", "d/other"],
  );
  symlinkSync("../e/target", join(root, "d/link"));
  const entries = await entriesOf(root);
  expect([[...entries.keys()], entries.get("e/target").size]).toEqual([["conf", "d", "d/link", "e", "e/target"], 0]);
});

test("the Dockerfile's own bytes come with its policy, and with an ignore file that ignores nothing", async () => {
  const Dockerfile = Buffer.from("# caf\xe9\nFROM scratch\n", "latin1");
  const root = scratch({ Dockerfile, "Dockerfile.rego": "package docker", "Dockerfile.dockerignore": "a" });
  const { mount } = (await (await scan(root)).snapshot()).app.dockerfile;
  expect(mount.entries.map((entry) => [entry.path, contentOf(entry)])).toEqual([
    ["Dockerfile", Dockerfile],
    ["Dockerfile.dockerignore", Buffer.from("#\n")],
    ["Dockerfile.rego", Buffer.from("package docker")],
  ]);
});

test("only a source that is copied into the final stage or its parents is sure to change a layer", async () => {
  const lines = [
    `FROM ${IMAGE} AS base`,
    "COPY a /",
    "FROM base AS build",
    "COPY b /",
    "FROM base",
    "COPY --from=build /b /",
    "ADD c /",
    "RUN --mount=source=d,target=/d true",
  ];
  const { entries, changesLayers } = await scan(project(lines, ["a", "b", "c", "d"]));
  expect(Object.keys(entries).filter((key) => changesLayers([key]))).toEqual(["a", "c"]);
});

test("the event loop turns while one large file is hashed", async () => {
  const root = project(COPY_ALL, { "d/large": Buffer.alloc(4 * 2 ** 20) });
  // On this clock, each chunk takes longer than a slice.
  let [now, turns] = [performance.now(), 0];
  const clock = jest.spyOn(performance, "now").mockImplementation(() => (now += 100));
  let next = setImmediate(function count() {
    turns++;
    next = setImmediate(count);
  });
  await scan(root).finally(() => (clock.mockRestore(), clearImmediate(next)));
  expect(turns).toBeGreaterThan(16);
});

test("another frontend also finds the context's files that lie beside its Dockerfile", async () => {
  const root = scratch({ "build/Buildfile": "# syntax=127.0.0.1:1/frontend\n", "build/lib/part": "", other: "" });
  const { mount } = (await (await scan(root, { dockerfile: "build/Buildfile" })).snapshot()).app.dockerfile;
  expect(mount.entries.map(({ path }) => path)).toEqual(["Buildfile", "Buildfile.dockerignore", "lib", "lib/part"]);
});
