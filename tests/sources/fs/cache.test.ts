import fs from "node:fs";
import { join } from "node:path";
import { environmentOf } from "../../../provider/text/environment";
import { openDisk, scanSources } from "../../../provider/sources";
import { MAX_CACHE_BYTES } from "../../../provider/sources/fs/cache";
import { cacheFolder } from "../../../provider/text/cache-folder";
import { scratch, writeTree } from "../../support/tree";
import { project } from "../support";

afterEach(() => jest.restoreAllMocks());

function setUp(cache = scratch()) {
  const directory = project(["FROM scratch", "COPY d /"], ["d/a", "d/b"]);
  const disk = () => openDisk(environmentOf({ PULUMI_BAKE_CACHE_DIR: cache }));
  /** Scans as if this long after the files were written, and says which it opened. */
  async function scan(later = 5000, view = disk(), target = {}) {
    const opened = jest.spyOn(fs, "openSync");
    const { entries } = await scanSources(
      { directory, name: "app", targets: { app: target } },
      { ...view, openedAt: Date.now() + later },
    );
    const hashed = opened.mock.calls.flatMap(([path]) => /\/d\/(\w)$/.exec(String(path))?.[1] ?? []);
    opened.mockRestore();
    return { entries, hashed };
  }
  return { directory, folder: join(cache, "sources-1"), disk, scan };
}

test("the next process hashes only what has changed", async () => {
  const { directory, scan } = setUp();
  const first = await scan();
  expect(first.hashed).toEqual(["a", "b"]);
  expect(await scan()).toEqual({ entries: first.entries, hashed: [] });
  writeTree(directory, { "d/b": "edited" });
  const edited = await scan();
  expect(edited.hashed).toEqual(["b"]);
  writeTree(directory, { "d/b": "d/b" });
  expect([edited.entries.d === first.entries.d, (await scan()).entries]).toEqual([false, first.entries]);
});

test("targets on one view share each hash, whatever their contexts", async () => {
  const { disk, scan } = setUp();
  const view = disk();
  await scan(0, view);
  expect((await scan(0, view, { context: "d", "dockerfile-inline": "FROM scratch\nCOPY . /" })).hashed).toEqual([]);
});

test("an edit that keeps the size and puts the time back is seen", async () => {
  const { directory, scan } = setUp();
  fs.utimesSync(join(directory, "d/a"), 1, 1);
  const before = await scan();
  await new Promise((resolve) => setTimeout(resolve, 20));
  writeTree(directory, { "d/a": "d/A" });
  fs.utimesSync(join(directory, "d/a"), 1, 1);
  expect((await scan()).entries.d).not.toBe(before.entries.d);
});

test("an edit within one tick of a coarse clock is seen", async () => {
  const { directory, scan } = setUp();
  const lstat = fs.lstatSync;
  const tick = Math.floor(Date.now() / 2000) * 2000;
  jest.spyOn(fs, "lstatSync").mockImplementation((path, options) => {
    const stats = lstat(path, options);
    return stats && Object.assign(stats, { mtimeMs: tick, ctimeMs: tick });
  });
  const before = await scan(tick + 1500 - Date.now());
  writeTree(directory, { "d/a": "d/A" });
  expect((await scan()).entries.d).not.toBe(before.entries.d);
});

test.each<[string, (bytes: Buffer) => Buffer]>([
  ["empty", () => Buffer.alloc(0)],
  ["cut short", (bytes) => bytes.subarray(0, -1)],
  ["wrong in one byte", (bytes) => bytes.fill(bytes[100] ^ 1, 100, 101)],
])("a cache that is %s costs only time", async (_, damage) => {
  const { folder, scan } = setUp();
  const first = await scan();
  const path = join(
    folder,
    fs.readdirSync(folder).find((name) => name.endsWith(".hashes"))!,
  );
  fs.writeFileSync(path, damage(fs.readFileSync(path)));
  expect(await scan()).toEqual(first);
  expect((await scan()).hashed).toEqual([]);
});

test("a cache that cannot be made costs only time", async () => {
  const { scan } = setUp(join(scratch({ file: "" }), "file"));
  expect(await scan()).toEqual({ entries: (await setUp().scan()).entries, hashed: ["a", "b"] });
});

test("a full disk leaves no file behind", async () => {
  const { folder, scan } = setUp();
  const write = fs.writeFileSync;
  jest.spyOn(fs, "writeFileSync").mockImplementation((path, _, options) => {
    write(path, "", options);
    throw Object.assign(new Error("no space"), { code: "ENOSPC" });
  });
  expect((await scan()).hashed).toEqual(["a", "b"]);
  expect(fs.readdirSync(folder)).toEqual(["trimmed"]);
});

test("what was used longest ago goes when the cache is too large", async () => {
  const { folder, scan } = setUp();
  writeTree(folder, { older: "", newer: "" });
  for (const [time, name] of ["older", "newer"].entries()) {
    fs.truncateSync(join(folder, name), MAX_CACHE_BYTES - 1000);
    fs.utimesSync(join(folder, name), time, time);
  }
  await scan();
  expect(["older", "newer"].filter((name) => fs.existsSync(join(folder, name)))).toEqual(["newer"]);
});

test.each([
  [{ PULUMI_BAKE_CACHE_DIR: "/own", XDG_CACHE_HOME: "/xdg" }, /^\/own$/],
  [{ XDG_CACHE_HOME: "/xdg" }, /^\/xdg\/pulumi-bake$/],
  [{ XDG_CACHE_HOME: "relative", HOME: "/home/me" }, /^\/home\/me\/(\.cache|Library\/Caches)\/pulumi-bake$/],
])("with %j the cache is at %s", (variables, folder) => expect(cacheFolder(environmentOf(variables))).toMatch(folder));
