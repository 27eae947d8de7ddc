// `?prod`, folders with several manifests, and what a line says about itself.
import { scratch } from "../../../support/tree";
import { empty, json, rulesOf, sortOut, sourcesOf, workspace } from "./support";

const time = (manifest: object) => ({ "libs/time/package.json": json({ name: "time", ...manifest }) });

test.each<[string, object, Record<string, string>, object]>([
  ["its own development dependency", { devDependencies: { time: "*" } }, {}, {}],
  ["the root's", {}, {}, { devDependencies: { time: "*" } }],
  ["a project reference", {}, { "apps/api/tsconfig.json": json({ references: [{ path: "../../libs/time" }] }) }, {}],
  ["a test runner's settings", {}, { "apps/api/jest.config.js": 'exports.setup = "../../libs/time/src"' }, {}],
  ["a test script", { scripts: { test: "node ../../libs/time/src/index.js" } }, {}, {}],
])("?prod leaves out what %s brings", (_, api, files, manifest) => {
  const root = workspace({ dependencies: { "@shop/money": "*" }, ...api }, files, manifest);
  expect(sourcesOf(root)).toEqual(["apps/api", "libs/money", "libs/time"]);
  expect(sourcesOf(root, "apps/api?prod")).toEqual(["apps/api", "libs/money"]);
  expect(sortOut(root, "apps/api?prod").kept).toContain("libs/time/package.json");
});

test("?prod keeps a development dependency that the build script runs by its path", () => {
  const root = workspace({ devDependencies: { time: "*" }, scripts: { build: "node ../../libs/time/src/index.js" } });
  expect(sourcesOf(root, "apps/api?prod")).toEqual(["apps/api", "libs/time"]);
});

test("?prod leaves out Go's tests, what they import, and the module's tools", () => {
  const root = scratch({
    "go.mod": "module shop\ntool shop/gen",
    "api/main.go": 'package main\nimport "shop/store"',
    "store/s.go": "package store",
    "store/s_test.go": 'package store\nimport "shop/fake"',
    ...empty("fake/f.go", "gen/main.go"),
  });
  expect(sortOut(root, "api").left).toEqual([]);
  expect(sortOut(root, "api?prod").left).toEqual(["fake/f.go", "gen/main.go", "store/s_test.go"]);
});

test("another flag is refused", () => {
  expect(() => rulesOf(workspace(), "apps/api?dev")).toThrow('"package:apps/api?dev" has an unknown flag');
});

test("the chain to a file is the shortest", () => {
  const root = workspace(
    { dependencies: { time: "*", web: "*" } },
    { ...time({ dependencies: { "@shop/money": "*", web: "*" } }), ".npmrc": "" },
  );
  const { chainTo } = rulesOf(root, "apps/api");
  expect(chainTo("apps/api/src/index.js")).toEqual([]);
  expect(chainTo("apps/web/src/index.js")).toEqual(["apps/api/package.json has web in dependencies"]);
  expect(chainTo("libs/money/src/index.js")).toEqual([
    "apps/api/package.json has time in dependencies",
    "libs/time/package.json has @shop/money in dependencies",
  ]);
  expect(chainTo(".npmrc")).toEqual([expect.stringContaining("directly in the root")]);
});

test("a line that includes most members says so, with the cause", () => {
  const root = workspace({}, time({ dependencies: { web: "*" } }), { devDependencies: { time: "*" } });
  expect(rulesOf(root, "apps/api").notes).toEqual([
    '"package:apps/api" includes 2 of the 3 other members of its workspace, all because package.json has time in ' +
      'devDependencies. "package:apps/api?prod" leaves out development dependencies.',
  ]);
  expect(rulesOf(root, "apps/api?prod").notes).toEqual([]);
  expect(rulesOf(workspace({ dependencies: { time: "*" } }), "apps/api").notes).toEqual([]);
});

test("of equal causes, it names a development dependency", () => {
  const root = workspace({ dependencies: { time: "*" }, devDependencies: { web: "*" } });
  expect(rulesOf(root, "apps/api").notes).toEqual([
    expect.stringContaining("1 of them because apps/api/package.json has web in devDependencies"),
  ]);
});

test("a folder gets the rules of each of its manifests, and so does a dependency", () => {
  const root = workspace(
    { dependencies: { time: "*" } },
    {
      "apps/api/pyproject.toml": '[project]\ndependencies = ["a"]\n[tool.uv.sources]\na = { path = "../../py/a" }',
      "libs/time/Cargo.toml": '[package]\nname = "time"\n[dependencies]\nb = { path = "../../rs/b" }',
      ...empty("py/a/pyproject.toml", "py/a/a.py", "py/c/c.py", "rs/b/Cargo.toml", "rs/b/src/b.rs"),
    },
  );
  expect(sortOut(root, "apps/api").left).toEqual(["apps/web/src/index.js", "libs/money/src/index.js", "py/c/c.py"]);
});

test("a second manifest that is invalid gets a warning, and the main one an error with its place", () => {
  const root = workspace({}, { "apps/api/Cargo.toml": "{{ name }}", "py/pyproject.toml": "[project]\nname = = 1\n" });
  expect(rulesOf(root, "apps/api").notes).toEqual([
    expect.stringMatching(/may be left out: apps\/api\/Cargo.toml:1:1/),
  ]);
  expect(() => rulesOf(root, "py")).toThrow(/^py\/pyproject\.toml:2:8: the file is not valid TOML/);
  expect(() => rulesOf(workspace({}, { "pnpm-workspace.yaml": "packages: [a\nb: 1" }), "apps/api")).toThrow(
    /^pnpm-workspace\.yaml:2:\d+: the file is not valid YAML/,
  );
});

test.each([
  ["Maven", "api/pom.xml"],
  ["Gradle", "api/build.gradle.kts"],
  [".NET", "api/Api.csproj"],
  ["Rush", "rush.json"],
])("a package of %s gets a warning that says to list folders", (tool, file) => {
  const root = scratch({ ...empty(file, "api/a", "lib/b"), ...(tool === "Rush" && { "api/package.json": "{}" }) });
  expect(rulesOf(root, "api").notes).toEqual([
    expect.stringMatching(`does not read ${file}.*${tool}.*List the folders`),
  ]);
  expect(sortOut(root, "api").left).toEqual(["lib/b"]);
});

test("so does a package whose dependency has such a manifest", () => {
  const root = workspace({ dependencies: { time: "*" } }, empty("libs/time/pom.xml", "libs/money/A.csproj"));
  expect(rulesOf(root, "apps/api").notes).toEqual([expect.stringContaining("does not read libs/time/pom.xml")]);
});

test("the stubs of many crates take one pattern", () => {
  const crates = ["a", "b", "c", "d"].flatMap((name) => [
    [`crates/${name}/Cargo.toml`, "[package]"],
    [`crates/${name}/src/lib.rs`, ""],
  ]);
  const root = scratch({ "Cargo.toml": '[workspace]\nmembers = ["crates/*"]', ...Object.fromEntries(crates) });
  expect(rulesOf(root, "crates/a").stubs).toEqual(["crates/*/src/lib.rs"]);
});
