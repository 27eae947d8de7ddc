// In an update, images under `package:` share what was read of the workspace, and yet see every file as it is now.
import fs from "node:fs";
import { join } from "node:path";
import { openScanner } from "../../provider/lifecycle/run/scanner";
import { openDisk, scanSources, type Sources } from "../../provider/sources";
import { json } from "../sources/only/workspaces/support";
import { environment, itemsOf, project } from "../sources/support";
import { writeTree, type Tree } from "../support/tree";

const APPS = Array.from({ length: 30 }, (_, index) => `app${index}`);
const YAMLFILE =
  "apiVersion: v1alpha1\ntargets:\n  app:\n    from: scratch\n    steps:\n      - copy: {src: [.], dest: /a}\n";

function workspace(): string {
  const apps = APPS.flatMap((name) => [
    [`apps/${name}/package.json`, json({ name, dependencies: { money: "*" } })],
    [`apps/${name}/main.js`, name],
  ]);
  const files = {
    ...Object.fromEntries(apps),
    "package.json": json({ workspaces: ["apps/*", "libs/*"] }),
    "libs/money/package.json": json({ name: "money" }),
    "libs/money/tsconfig.json": json({ extends: "../../config/base.json" }),
    "libs/money/src/index.js": "one",
    "libs/time/package.json": json({ name: "time" }),
    ...{ "libs/time/index.js": "", "config/other.json": "{}", "data/a": "", "data/b": "", Yamlfile: YAMLFILE },
  };
  return project(["FROM scratch", "COPY . /"], files, { "libs/money/data": "../../data/a" });
}

const requestFor = (directory: string, name: string, target = {}) =>
  [{ directory, name, targets: { [name]: target } }, { only: { [name]: ["package:apps/{target}"] } }] as const;

/** No view is kept while it has a file that was written a moment ago, so the tests' files must look older. */
function ageFiles(): void {
  const now = Date.now.bind(Date);
  jest.spyOn(Date, "now").mockImplementation(() => now() + 5000);
}

function callsOn(ending: string, spy: { mock: { calls: unknown[][] } }): number {
  return spy.mock.calls.filter(([path]) => String(path).endsWith(ending)).length;
}

afterEach(() => jest.restoreAllMocks());

test("images that are scanned one after another parse another member's manifest once", async () => {
  const [root, scan] = [workspace(), openScanner(environment)];
  ageFiles();
  const parse = jest.spyOn(JSON, "parse");
  for (const name of APPS.slice(0, 10)) await scan(...requestFor(root, name));
  expect(callsOn(json({ name: "time" }), parse)).toBe(1);
});

test("images that wait at the same moment look at it once", async () => {
  const [root, scan] = [workspace(), openScanner(environment)];
  const lstat = jest.spyOn(fs, "lstatSync");
  await Promise.all(APPS.map((name) => scan(...requestFor(root, name))));
  expect(callsOn("libs/time/package.json", lstat)).toBe(1);
});

test("an image's own files are not checked for all that follow", async () => {
  const [root, scan] = [workspace(), openScanner(environment)];
  writeTree(root, Object.fromEntries(APPS.flatMap((app) => APPS.map((name) => [`apps/${app}/src/${name}`, ""]))));
  ageFiles();
  const lstat = jest.spyOn(fs, "lstatSync");
  for (const name of APPS) await scan(...requestFor(root, name));
  expect(callsOn("apps/app0/main.js", lstat)).toBeLessThan(APPS.length / 2);
});

describe("what is written between two images is seen", () => {
  const write = (tree: Tree) => (root: string) => writeTree(root, tree);
  const seenBy = (sources: Sources) => [sources.entries, itemsOf(sources), sources.modes()];
  const edits: [string, (root: string) => void, object?][] = [
    ["a library's file, with the same size", write({ "libs/money/src/index.js": "two" })],
    ["a new file of a library", write({ "libs/money/src/new.js": "" })],
    ["a new file of the image itself", write({ "apps/app1/generated.js": "" })],
    ["a new member", write({ "libs/new/package.json": "{}" })],
    ["a new dependency", write({ "libs/money/package.json": json({ name: "money", dependencies: { time: "*" } }) })],
    ["a file that a setting names, and that was missing", write({ "config/base.json": "{}" })],
    ["a new ignore file", write({ ".dockerignore": "libs/money/src" })],
    ["the Dockerfile", write({ Dockerfile: "FROM scratch\nCOPY apps /\n" })],
    ["a Yamlfile", write({ Yamlfile: YAMLFILE.replace("[.]", "[apps]") }), { dockerfile: "Yamlfile" }],
    ["a deleted file", (root) => fs.rmSync(join(root, "libs/money/src/index.js"))],
    ["a file's mode", (root) => fs.chmodSync(join(root, "libs/money/src/index.js"), 0o755)],
    ["a folder's mode", (root) => fs.chmodSync(join(root, "libs/money/src"), 0o700)],
    [
      "a link's target",
      (root) => {
        fs.rmSync(join(root, "libs/money/data"));
        fs.symlinkSync("../../data/b", join(root, "libs/money/data"));
      },
    ],
  ];

  test.each(edits.map(([name, edit, target]) => ({ name, edit, target })))("$name", async ({ edit, target }) => {
    const [root, scan] = [workspace(), openScanner(environment)];
    const [build, options] = requestFor(root, "app1", target);
    const afresh = async () => seenBy(await scanSources(build, openDisk(environment), options));
    ageFiles();
    const before = await afresh();
    await scan(...requestFor(root, "app0", target));
    edit(root);
    const seen = seenBy(await scan(build, options));
    expect(seen).not.toEqual(before);
    expect(seen).toEqual(await afresh());
  });

  test("a file that is so new that an edit may leave its times as they are", async () => {
    const [root, scan] = [workspace(), openScanner(environment)];
    const path = join(root, "libs/money/src/index.js");
    const [stats, lstat] = [fs.lstatSync(path), fs.lstatSync];
    jest.spyOn(Date, "now").mockReturnValue(stats.ctimeMs);
    jest.spyOn(fs, "lstatSync").mockImplementation((name, options) => (name === path ? stats : lstat(name, options)));
    const before = await scan(...requestFor(root, "app0"));
    fs.writeFileSync(path, "two");
    expect((await scan(...requestFor(root, "app0"))).entries).not.toEqual(before.entries);
  });

  test("a context that was missing", async () => {
    const [root, scan] = [workspace(), openScanner(environment)];
    const request = requestFor(root, "app0", {
      contexts: { more: "more" },
      "dockerfile-inline": "FROM scratch\nCOPY --from=more . /",
    });
    ageFiles();
    await expect(scan(...request)).rejects.toThrow('the context "more" is not a folder');
    writeTree(root, { "more/file": "" });
    expect((await scan(...request)).entries).toHaveProperty(["more"]);
  });
});
