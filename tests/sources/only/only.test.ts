import fc from "fast-check";
import fs from "node:fs";
import { join, relative } from "node:path";
import { filterOf } from "../../../provider/dockerfile/ignore/ignore";
import { changedFiles, openDisk, scanSources } from "../../../provider/sources";
import { environmentOf } from "../../../provider/text/environment";
import { scratch, writeTree } from "../../support/tree";
import { filteredContext, scanContext, writeContext } from "../filtered-contexts";
import { environment, itemsOf, project, runs, scan, seed } from "../support";

const COPY_ALL = ["FROM scratch", "COPY . /"];
const FILES = ["api/.env", "api/main.go", "api/main_test.go", "go.mod", "web/main.js"];
const only = (...list: string[]) => ({ only: { app: list } });

afterEach(() => jest.restoreAllMocks());

test.each([
  [["api"], ["api/main.go", "api/main_test.go"]],
  [
    ["/api/", "./go.mod", "", "# a comment"],
    ["api/main.go", "api/main_test.go", "go.mod"],
  ],
  [["api", "!**/*_test.go"], ["api/main.go"]],
  [
    ["!**/*_test.go", "api"],
    ["api/main.go", "api/main_test.go"],
  ],
  [["*/main.*"], ["api/main.go", "web/main.js"]],
  [
    [".", "!api", "api/main.go", "!.*"],
    ["api/main.go", "go.mod", "web/main.js"],
  ],
  [["api/.env"], []],
  [[], []],
])("%j leaves %j of what the ignore file leaves", async (list, read) => {
  const root = project(COPY_ALL, FILES);
  writeTree(root, { ".dockerignore": "**/.env" });
  expect(await scan(root, {}, only(...list))).toMatchObject({ read, said: [] });
});

test("a list that leaves out nothing that is read keeps the fingerprint", async () => {
  const root = project(["FROM scratch", "COPY api /"], FILES);
  expect((await scan(root, {}, only("api"))).fingerprint).toBe((await scan(root)).fingerprint);
});

test("it narrows the main context of the target that it names, and no other", async () => {
  const root = project(["FROM base", "COPY --from=all web /"], FILES);
  const links = { base: { "dockerfile-inline": COPY_ALL.join("\n") } };
  const sources = await scan(
    root,
    { contexts: { base: "target:base", all: "." } },
    { links, only: { base: ["go.mod"] } },
  );
  expect(sources.read).toEqual(["go.mod", "web/main.js"]);
  expect(sources.targetsWithOnly).toEqual(["base"]);
});

test("a package stands for itself and what it depends on, and a later line takes from it", async () => {
  const root = project(COPY_ALL, {
    "package.json": '{"workspaces":["p/*"]}',
    "p/api/package.json": '{"name":"api","dependencies":{"lib":"*"}}',
    "p/lib/package.json": '{"name":"lib","version":"1.0.0"}',
    "p/web/package.json": '{"name":"web"}',
    ...{ "p/api/a.js": "", "p/lib/a.js": "", "p/lib/a.md": "", "p/web/a.js": "" },
  });
  const { read } = await scan(root, {}, only("package:p/api", "!**/*.md"));
  expect(read.filter((path) => !path.endsWith(".json"))).toEqual(["p/api/a.js", "p/lib/a.js"]);
});

test("the files that are left out are those that the build would read", async () => {
  const root = project(["FROM scratch", "COPY api go.mod /"], FILES);
  const { leftOut } = await scan(root, {}, only("go.mod", "api/main.go"));
  expect(leftOut().map((path) => relative(root, path))).toEqual(["api/.env", "api/main_test.go"]);
});

test("a Yamlfile is narrowed as the Dockerfile that it becomes", async () => {
  const Yamlfile =
    "apiVersion: v1alpha1\ntargets:\n  default:\n    from: scratch\n    steps:\n      - copy: { src: [.], dest: /app/ }\n";
  const root = project([], { Yamlfile, a: "", b: "" });
  expect((await scan(root, { dockerfile: "Yamlfile" }, only("a"))).read).toEqual(["Yamlfile", "a"]);
});

test.each([
  [{ context: "https://127.0.0.1:1/a.git" }, ["a"], "its context is not a local folder"],
  [{ dockerfile: "https://127.0.0.1:1/Dockerfile" }, ["a"], "its Dockerfile is remote"],
  [{ args: { BUILDKIT_SYNTAX: "127.0.0.1:1/other" } }, ["a"], "it is built by another frontend"],
  [{}, ["../a"], 'only.app: "../a" is outside the context'],
  [{}, ["a["], 'only.app: "a[" is not a valid pattern'],
  [{}, ["api\\main.go"], 'has a backslash; did you mean "api/main.go"?'],
  [{}, ["!"], '"!" needs a pattern'],
  [{}, ["!package:api"], "takes a path, not a package"],
  [{}, ["package:nowhere"], 'only.app: "package:nowhere" is not a package'],
])("%j with %j is refused", (target, list, message) =>
  expect(scan(project(COPY_ALL, FILES), target, only(...list))).rejects.toThrow(message),
);

test("a path that matches nothing gets a note", async () => {
  expect((await scan(project(COPY_ALL, FILES), {}, only("apo/main.go"))).notes).toEqual([
    'only.app: "apo/main.go" matches nothing in the context; did you mean "api/main.go"?',
  ]);
});

test(
  "the files are those on the list of the ones that are not ignored",
  () =>
    fc.assert(
      fc.asyncProperty(filteredContext, async (example) => {
        const root = scratch();
        writeContext(root, example);
        const narrowed = await scanContext(root, "Dockerfile", example.only);

        const list = filterOf(example.only);
        const isListed = (path: string) =>
          list.findLast(({ matches }) =>
            path.split("/").some((_, i, names) => matches(names.slice(0, i + 1).join("/"))),
          )?.negated === false;
        // Without `only`, BuildKit loses some of the files that such a line asks for.
        if (example.ignore.some((line) => line.endsWith("/*/**"))) return;
        const { read } = await scanContext(root, "Dockerfile");
        expect(narrowed.read).toEqual(read.filter(isListed));
      }),
      { seed, numRuns: runs(60) },
    ),
  600_000,
);

describe("targets that list one folder", () => {
  const names = ["lib", "one", "two"].flatMap((folder) => Array.from({ length: 70 }, (_, i) => `${folder}/f${i}`));

  async function scanBoth(directory: string, cache: string) {
    const disk = { ...openDisk(environmentOf({ PULUMI_BAKE_CACHE_DIR: cache })), openedAt: Date.now() + 5000 };
    const calls = [jest.spyOn(fs, "lstatSync"), jest.spyOn(fs, "openSync")];
    const build = { directory, name: "app", targets: { app: {} } };
    const scans = [
      await scanSources(build, disk, only("lib", "one")),
      await scanSources(build, disk, only("lib", "two")),
    ];
    const [looks, opens] = calls.map(({ mock }) => mock.calls.filter(([path]) => /\/f\d+$/.test(`${path}`)).length);
    jest.restoreAllMocks();
    return { scans, looks, opens };
  }

  test("look at each file once, read only what was edited, and name it", async () => {
    const [root, cache] = [project(COPY_ALL, names), scratch()];
    const first = await scanBoth(root, cache);
    expect(first).toMatchObject({ looks: names.length, opens: names.length });
    expect(await scanBoth(root, cache)).toMatchObject({ looks: names.length, opens: 0 });
    writeTree(root, { "lib/f7": "edited" });
    const { scans, opens } = await scanBoth(root, cache);
    expect(opens).toBe(1);
    expect(
      scans.map((after, i) => changedFiles({ ...first.scans[i], sketch: first.scans[i].sketch() }, after)),
    ).toEqual([["lib/f7"], ["lib/f7"]]);
  });

  test("get the digest of a context that holds no more", async () => {
    const root = project(COPY_ALL, names);
    const { scans } = await scanBoth(root, scratch());
    fs.writeFileSync(join(root, ".dockerignore"), "*\n!lib\n!two");
    expect((await scan(root)).entries).toEqual(scans[1].entries);
  });
});

test("targets that share the walk of a large folder each get their own files", async () => {
  const names = Array.from({ length: 100 }, (_, index) => `m${String(index).padStart(2, "0")}`);
  const directory = project(
    COPY_ALL,
    names.flatMap((name) => [`apps/${name}/manifest`, `apps/${name}/code`]),
  );
  const disk = openDisk(environment);
  for (const [own, dropped] of [
    ["m00", "m40"],
    ["m70", "m99"],
    ["m40", "m00"],
  ]) {
    const list = ["apps/*/manifest", `apps/${own}`, `!apps/${dropped}/manifest`];
    const sources = await scanSources({ directory, name: "app", targets: { app: {} } }, disk, { only: { app: list } });
    const expected = [`${own}/code`, ...names.filter((name) => name !== dropped).map((name) => `${name}/manifest`)];
    expect(sources.files().flatMap((path) => path.split("/apps/")[1] ?? [])).toEqual(expected.sort());
    // A pattern for `--exclude` that matches nothing turns the sharing off.
    writeTree(directory, { Plain: "FROM scratch\nCOPY --exclude=none . /" });
    const plain = await scan(directory, { dockerfile: "Plain" }, { only: { app: list } });
    expect(itemsOf(sources)).toEqual(itemsOf(plain));
  }
});

test("an invalid manifest is reported with its file and line", async () => {
  const root = project(COPY_ALL, { "api/pyproject.toml": "[project]\nname = = 1" });
  await expect(scan(root, {}, only("package:api"))).rejects.toThrow(/^api\/pyproject\.toml:2:8: /);
});
