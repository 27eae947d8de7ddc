// The paths that scripts and settings name. Each row must bring `x/a.json` or its like, and nothing else.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { scratch, type Tree } from "../../../support/tree";
import { empty, json, sortOut, workspace } from "./support";

const OTHERS = ["apps/web/src/index.js", "libs/money/src/index.js", "libs/time/src/index.js"];
const UNNAMED = ["build/a", "docs/a.js", "test/a.js", "z/a.json"];

const api = (name: string, text: string | object): Tree => ({
  [`apps/api/${name}`]: typeof text === "string" ? text : json(text),
});
const script = (build: string) => api("package.json", { name: "api", scripts: { build } });
const rootScripts = (scripts: object) => ({ "package.json": json({ workspaces: ["apps/*", "libs/*"], scripts }) });

describe.each(["apps/api", "apps/api?prod"])("package:%s", (line) => {
  test.each<[string, Tree, string[]?]>([
    ["a bare folder in turbo.json", { "turbo.json": json({ globalDependencies: ["x"] }) }],
    ["a bare folder in tsconfig.json", { "tsconfig.json": '{\n  // a comment\n  "include": ["x"],\n}' }],
    ["a bare folder in a root script", rootScripts({ build: "cp -r x dist" })],
    ["a bare folder in .yarnrc.yml", { ".yarnrc.yml": "cacheFolder: x\r\n" }],
    ["a bare folder in .npmrc", { ".npmrc": "store-dir=x\n" }],
    ["braces", { "turbo.json": json({ globalDependencies: ["{x,y}/**"] }) }, ["x/a.json", "y/b"]],
    ["braces after ../", script("cp ../../{x,y}/a.json ."), ["x/a.json", "y/a.json"]],
    ["Nx's token", { "nx.json": json({ namedInputs: { all: ["{workspaceRoot}/x/a.json", "{projectRoot}/docs"] } }) }],
    ["Nx's token in a member", api("project.json", { inputs: ["{workspaceRoot}/x/**/*"] })],
    ["Moon's slash", api("moon.yml", "tasks:\n  build:\n    inputs:\n      - '/x/a.json'\n")],
    ["<rootDir>", api("webpack.config.js", "module.exports = { data: '<rootDir>/../../x/a.json' }")],
    ["a variable for the root", api("build.sh", 'cp "$REPO_ROOT"/x/a.json .')],
    ["a command for the root", api("build.sh", 'cat "$(git rev-parse --show-toplevel)/x/a.json"')],
    ["a path after cd", script("cd ../.. && cp -r x out")],
    ["a path in parts", api("build.js", 'read(path.join(__dirname, "..", "..", "x", "a.json"))')],
    ["a variable for the root in a path's parts", api("build.js", 'read(join(workspaceRoot, "x"))')],
    ["a path in Rust's parts", api("build.rs", 'fn main() { Path::new("..").join("..").join("x"); }')],
    ["a command for the root in backticks", script("cat `git rev-parse --show-toplevel`/x/a.json")],
    ["npm's variable for the root", script("cat $npm_config_local_prefix/x/a.json")],
    ["a class of characters", script("cp ../../x/[ab].json .")],
    ["a name with brackets", script("cp ../../x/[id].json ."), ["x/[id].json"]],
    ["a quoted path with a space", script("cp '../../x y/a b' ../../y/c\\ d ."), ["x y/a b", "y/c d"]],
    ["a root task's input, which starts at each package", { "turbo.json": json({ inputs: ["../../x/*.json"] }) }],
    ["TypeScript's configDir", { "tsconfig.json": json({ typeRoots: ["${configDir}/../../x"] }) }],
    ["a style sheet's import", api("app.css", '@import "../../x/a.json";')],
    ["a path in XML", api("config.xml", '<icon src="../../x/a.json"/>')],
    ["a path in CMake", api("CMakeLists.txt", "add_subdirectory(../../x x)")],
    ["a path in a list of GYP", api("binding.gyp", "{'targets':[{'sources':['../../x/a.json']}]}")],
    [
      "what a script in another language reads",
      { ...script("ruby ../../y/gen.rb"), "y/gen.rb": 'File.read("../../x/a.json")' },
      ["y/gen.rb", "x/a.json"],
    ],
    [
      "what the Makefile of a named folder reads",
      { ...script("make -C ../../y"), "y/Makefile": "all:\n\tcc -I../x a.c" },
      ["y/Makefile", "x/a.json"],
    ],
    [
      "a chain through a name that a bot's settings may have",
      { ...script("sh ../../y/build-release.sh"), "y/build-release.sh": "cp ../../x/a.json ." },
      ["y/build-release.sh", "x/a.json"],
    ],
    [
      "the dependencies of a crate that a script builds",
      {
        ...script("wasm-pack build ../../y"),
        "y/Cargo.toml": '[package]\nname = "y"\n[dependencies]\nx.path = "../x"',
        "x/Cargo.toml": '[package]\nname = "x"',
      },
      ["y/src/lib.rs", "x/src/more.rs"],
    ],
    ["a wildcard over members", script("cp ../../libs/*/sql out"), ["libs/money/sql/1", "libs/time/sql/1"]],
    ["a root script's wildcard", rootScripts({ build: "cat libs/*/schema.sql" }), ["libs/time/schema.sql"]],
    ["a globstar over members", script("protoc ../../**/*.proto"), ["libs/time/a/t.proto", "x/b.proto"]],
    ["a member's folder from the root", api("project.json", { input: "libs/time/assets" }), ["libs/time/assets/a"]],
    ["an import of a root script", { "build.mjs": 'import a from "./x/a.json" with { type: "json" }' }],
    ["bunfig.toml", { "bunfig.toml": '# first\npreload = [\n  "./x/a.ts",\n]\n' }, ["x/a.ts"]],
    ["a root Makefile", { Makefile: "include x/a.mk\nbuild: docs\n\tcp -r y out\n" }, ["x/a.mk", "y/b"]],
    ["a Make target with the package's name", { Makefile: "api:\n\tcp x/a.json .\nweb:\n\tcp z/a.json .\n" }],
    ["a setting between the root and the package", { "apps/tsconfig.json": json({ extends: "../x/a.json" }) }],
    ["a nested script", api("scripts/gen.sh", "cat $(dirname $0)/../../../x/a.json")],
    ["a nested script that runs in its package", api("scripts/gen.sh", "cat ../../x/a.json")],
    [
      "a file that a script of the package imports",
      { ...script("node gen/a.js"), ...api("gen/a.js", 'require("../../../x/a")') },
    ],
    [
      "a chain through scripts",
      { "make.sh": "python3 y/gen.py\n", "y/gen.py": "import helper\n", "y/helper.py": 'open("x/a.json")' },
      ["y/gen.py", "y/helper.py", "x/a.json"],
    ],
    [
      "a chain through a name with compose in it",
      { ...api("tsconfig.json", { extends: "../../y/composer.json" }), "y/composer.json": json({ extends: "../x/a" }) },
      ["y/composer.json", "x/a.json"],
    ],
    ["another member's turbo.json", api("turbo.json", { extends: ["//", "web"] }), ["apps/web/turbo.json"]],
    [
      "another member's tsconfig, by its name",
      {
        ...api("tsconfig.json", { extends: "@shop/money/base" }),
        "libs/money/base.json": json({ extends: "../../x/a" }),
      },
      ["libs/money/base.json", "x/a.json"],
    ],
    [
      "a member's file that the root extends",
      { "tsconfig.json": json({ extends: "./libs/time/t.json" }) },
      ["libs/time/t.json"],
    ],
  ])("brings %s", (_, files, needed = ["x/a.json"]) => {
    const root = workspace({}, { ...empty(...needed, ...UNNAMED), ...files });
    expect(sortOut(root, line).left).toEqual([...OTHERS, ...UNNAMED].sort());
  });
});

test.each<[string, Tree]>([
  ["ignore files", { ".gitignore": "docs\nbuild/\n", ".prettierignore": "docs/a.js" }],
  ["a lock file", { "package-lock.json": json({ packages: { a: { resolved: "docs/a.js" } } }) }],
  ["a Compose file", api("docker-compose.dev.yml", "services:\n  a:\n    volumes: [../../docs:/docs]\n")],
  ["a bot's settings", { "renovate.json": json({ matchFileNames: ["docs/**"] }) }],
  ["a linter's globs", { "eslint.config.js": 'export default [{ files: ["docs/**"] }]' }],
  [
    "excluded paths",
    { "vite.config.js": 'export default { exclude: ["docs/**"], files: ["!z/**"], outDir: "build" }' },
  ],
  ["a comment", { "build.mjs": "// see ./docs/a.js\n/* ./z/a.json */", "a.sh": "true # docs/a.js" }],
  ["prose and samples", { ...api("NOTES.txt", "see ../../docs/a.js"), ...api("a.xml.sample", "A=../../z/a.json") }],
  ["a bare word in a file of an unknown kind", { "a.cmake": "set(A docs)\ninclude(z/a.json)" }],
  ["a style sheet's globs", api("app.css", '@source "../../apps/**/*.js";\n@source "../../libs";')],
  ["run-time settings", { ...api(".env.local", "KEY=../../z/a.json"), ...api("nginx.conf", "root ../../docs;") }],
  ["a description", api("package.json", { name: "api", description: "docs", keywords: ["test"] })],
  [
    "the names of tasks",
    { ...rootScripts({ all: "turbo run build docs test" }), "nx.json": json({ targets: ["build"] }) },
  ],
  ["scripts that do not build", rootScripts({ lint: "x docs", deploy: "x z", prebuild: "rm -rf build" })],
  ["a comparison", { "babel.config.js": 'if (env === "z") require("docs")' }],
  ["a Makefile's other tasks", { Makefile: "serve:\n\tcd docs && ./a.js\nbuild:\n\tdocker build z/\n" }],
  ["a pattern of case", { "v.sh": 'case "$1" in *) ;; esac\necho $HOME' }],
  ["globs over everything", { "tsconfig.json": json({ include: ["**/*.js", "libs/*/src"] }) }],
])("%s bring nothing", (_, files) => {
  const { left } = sortOut(workspace({}, { ...empty(...UNNAMED), ...files }), "apps/api");
  expect(left).toEqual(expect.arrayContaining([...OTHERS, ...UNNAMED]));
});

test.each<[string, Tree, string[]?]>([
  ["an attribute's argument", api("src/main.rs", '#[graphql(\n  schema_path = "../../x/a.json",\n)]')],
  ["a macro's field", api("src/main.rs", 'bindgen!({ world: "docs", path: "../../x" });')],
  [
    "what a module from outside includes",
    { ...api("src/main.rs", '#[cfg_attr(unix, path = "../../../y/a.rs")]'), "y/a.rs": 'include!("../x/a.json");' },
    ["y/a.rs", "x/a.json"],
  ],
  [
    "what a shared build script reads",
    { ...api("Cargo.toml", '[package]\nbuild = "../../y/gen.rs"'), "y/gen.rs": 'read("../../x/a.json")' },
    ["y/gen.rs", "x/a.json"],
  ],
  ["a path of Cargo's settings", { ".cargo/config.toml": '[build]\ntarget = "x/a.json"\ntarget-dir = "build"' }],
  ["Poetry's code at the root", api("pyproject.toml", '[tool.poetry]\npackages = [{ include = "x", from = "../.." }]')],
  [
    "a chain through a folder of requirements",
    { ...api("requirements.txt", "-r ../../requirements/a.txt"), "requirements/a.txt": "-c b.txt" },
    ["requirements/a.txt", "requirements/b.txt"],
  ],
  [
    "the crate that maturin builds",
    { ...api("pyproject.toml", '[tool.maturin]\nmanifest-path = "../../y/Cargo.toml"'), "y/Cargo.toml": "[package]" },
    ["y/src/lib.rs"],
  ],
])("a package of Rust or Python brings %s", (_, files, needed = ["x/a.json"]) => {
  const manifests = { ...api("Cargo.toml", "[package]"), ...api("pyproject.toml", "[project]") };
  const root = scratch({ ...empty(...needed, ...UNNAMED), ...manifests, ...files });
  expect(sortOut(root, "apps/api").left).toEqual(UNNAMED);
});

test.each<[Tree, boolean]>([
  [{}, false],
  [{ ".yarnrc.yml": "" }, true],
  [{ ".npmrc": "link-workspace-packages = true" }, true],
  [{ "pnpm-workspace.yaml": "packages:\r  - apps/*\rlinkWorkspacePackages: deep\r" }, true],
])("with %j, that a range means the root's package is %s", (settings, isLinked) => {
  const files = { ...settings, "src/index.js": "" };
  const root = workspace({ dependencies: { shop: "^1.0.0" } }, files, { name: "shop", version: "1.2.0" });
  expect(sortOut(root, "apps/api").kept.includes("src/index.js")).toBe(isLinked);
});

test("the rule holds in every ecosystem", () => {
  const root = scratch({
    "go.mod": "module shop",
    "go/main.go": "package main",
    "go/buf.gen.yaml": "inputs:\n  - directory: ../for-go\n",
    "py/pyproject.toml": '[tool.hatch.build.targets.wheel.force-include]\n"../for-py" = "py/data"\n',
    "rs/Cargo.toml": '[package]\nname = "rs"',
    "rs/build.rs": 'fn main() { compile(&["../for-rs/a"]); }',
    ...empty("for-go/a", "for-py/a", "for-rs/a"),
  });
  for (const name of ["go", "py", "rs"])
    expect(sortOut(root, name).kept.filter((path) => path.startsWith("for-"))).toEqual([`for-${name}/a`]);
});

test.each(["workspace:*", "workspace:../..", "*"])(
  "a member that depends on the root at %s gets it, without the members",
  (range) => {
    const files = empty("src/index.js", ".github/ci.yml", "node_modules/a/b", "README.md");
    const root = workspace({ dependencies: { shop: range } }, files, { name: "shop" });
    expect(sortOut(root, "apps/api").left).toEqual([".github/ci.yml", "README.md", ...OTHERS, "node_modules/a/b"]);
    rmSync(join(root, "apps/api/package.json"));
    expect(sortOut(root, "apps/web").left).toContain("src/index.js");
  },
);
