// uv is the judge: from what is kept, it must install the package against the lock file.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { scratch, type Tree } from "../../../support/tree";
import { cutDown, empty, pythonProject as project, sortOut } from "./support";

const ROOT = '[tool.uv.workspace]\nmembers = ["apps/*", "libs/*"]\nexclude = ["libs/old"]\n';

const uv = (cwd: string, ...args: string[]) =>
  execFileSync("uv", [...args, "--offline", "--no-cache"], { cwd, stdio: "pipe" });

test.each<[string, Tree, string[]]>([
  [
    "members, with the root's sources and other spellings of a name",
    {
      "pyproject.toml": `${ROOT}[tool.uv.sources]\nshop-money = { workspace = true }\nweb = { workspace = true }`,
      ...project("apps/api", "dependencies = [\"Shop.Money>=1; os_name != 'nt'\"]", "import shop_money"),
      ...project("libs/shop_money", '[dependency-groups]\ndev = ["web"]'),
      ...{ ...project("apps/web", 'readme = "README.md"'), ...project("libs/old"), "apps/web/README.md": "" },
    },
    ["apps/web/README.md", "apps/web/src/web/__init__.py", "libs/old/pyproject.toml", "libs/old/src/old/__init__.py"],
  ],
  [
    "paths, of the package and of another member",
    {
      "pyproject.toml": `${ROOT}[tool.uv.sources]\nfar = { path = "ext/far" }`,
      ...project("apps/api", 'dependencies = ["far"]', "import far"),
      ...project("apps/web", 'dependencies = ["idle"]\n[tool.uv.sources]\nidle = [{ path = "../../ext/idle" }]'),
      ...project("ext/far", 'dependencies = ["near"]\n[tool.uv.sources]\nnear = { path = "../near" }', "import near"),
      ...{ ...project("ext/near"), ...project("ext/idle") },
    },
    ["apps/web/src/web/__init__.py", "ext/idle/src/idle/__init__.py"],
  ],
  [
    "the root's project, with its readme",
    {
      ...project(".", `readme = "README.md"\n${ROOT}`, "", "shop"),
      ...project("apps/api", 'dependencies = ["shop"]\n[tool.uv.sources]\nshop = { workspace = true }', "import shop"),
      ...{ ...project("apps/web"), ...empty("README.md", "CHANGES.md") },
    },
    ["CHANGES.md", "apps/web/src/web/__init__.py"],
  ],
])("%s", (_, files, left) => {
  const root = scratch(files);
  uv(root, "lock");
  expect(sortOut(root, "apps/api").left).toEqual(left);
  const copy = cutDown(root, "apps/api");
  uv(copy, "sync", "--locked", "--package", "api");
  execFileSync(join(copy, ".venv/bin/python"), ["-c", "import api"]);
});

test.each([
  ["an extra", '[project.optional-dependencies]\nx = ["lib"]\n[tool.uv.sources]\nlib = { path = "../lib" }', false],
  ["a group", '[dependency-groups]\nx = ["lib"]\n[tool.uv.sources]\nlib = { path = "../lib" }', true],
  ["Poetry", '[tool.poetry.dependencies]\nlib = { path = "../lib", develop = true }', false],
  ["a group of Poetry", '[tool.poetry.group.test.dependencies]\nlib = { path = "../lib" }', true],
  ["PDM", '[project]\ndependencies = ["lib @ file:///${PROJECT_ROOT}/../lib"]', false],
  ["Hatch", '[project]\ndependencies = ["lib @ {root:uri}/../lib"]', false],
])("a path dependency of %s is followed", (_, manifest, isDev) => {
  const root = scratch({ "api/pyproject.toml": manifest, ...project("lib"), "other/x": "" });
  expect(sortOut(root, "api").left).toEqual(["other/x"]);
  expect(sortOut(root, "api?prod").left.includes("lib/src/lib/__init__.py")).toBe(isDev);
});

test("a member with dynamic dependencies is kept whole, since uv builds it to check the lock file", () => {
  const web = {
    "apps/web/pyproject.toml": '[project]\nname = "web"\ndynamic = ["dependencies"]',
    "apps/web/r.txt": "",
  };
  expect(sortOut(scratch({ "pyproject.toml": ROOT, ...project("apps/api"), ...web }), "apps/api").left).toEqual([]);
});
