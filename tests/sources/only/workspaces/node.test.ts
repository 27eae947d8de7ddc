import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { scratch, type Tree } from "../../../support/tree";
import { empty, json, rulesOf, sortOut, sourcesOf, workspace } from "./support";

test("a package has its dependencies, every manifest and the root's settings, and nothing else", () => {
  const root = workspace(
    { dependencies: { "@shop/money": "*", express: "^5" } },
    empty(
      ...[
        "package-lock.json",
        ".npmrc",
        "tsconfig.base.json",
        "apps/.eslintrc",
        ".yarn/releases/yarn.cjs",
        "patches/a.patch",
      ],
      ...[
        "README.md",
        "docs/a.md",
        "infra/index.ts",
        "compose.yaml",
        "docker-bake.hcl",
        "Dockerfile",
        "Pulumi.dev.yaml",
      ],
      ...[".yarn/install-state.gz", ".github/workflows/ci.yml"],
    ),
  );
  expect(sortOut(root, "apps/api").left).toEqual([
    ...[".github/workflows/ci.yml", ".yarn/install-state.gz", "Dockerfile", "Pulumi.dev.yaml", "README.md"],
    ...[
      "apps/web/src/index.js",
      "compose.yaml",
      "docker-bake.hcl",
      "docs/a.md",
      "infra/index.ts",
      "libs/time/src/index.js",
    ],
  ]);
});

test.each([
  { dependencies: { "@shop/money": "^1" } },
  { devDependencies: { "@shop/money": "workspace:^" } },
  { peerDependencies: { "@shop/money": "*" } },
  { optionalDependencies: { "@shop/money": "catalog:" } },
  { dependencies: { cash: "workspace:@shop/money@*" } },
  { dependencies: { cash: "npm:@shop/money@^1" } },
  { dependencies: { cash: "npm:@shop/money" } },
  { dependencies: { cash: "workspace:../../libs/money" } },
  { dependencies: { cash: "workspace:libs/money" } },
  { dependencies: { cash: "file:../../libs/money" } },
  { dependencies: { cash: "link:..\\..\\libs\\money" } },
  { dependencies: { cash: "portal:../../libs/money/" } },
  { dependencies: { cash: "../../libs/money" } },
  { scripts: { build: "tsc -b ../../libs/money" } },
])("%j is a dependency", (manifest) => {
  expect(sourcesOf(workspace(manifest))).toEqual(["apps/api", "libs/money"]);
});

test.each([
  { devDependencies: { "@shop/money": "*" } },
  { pnpm: { overrides: { "express>@shop/money@1": "workspace:*" } } },
  { resolutions: { "express/cash": "link:libs/money" } },
  { overrides: { express: { cash: "file:./libs/money" } } },
  { pnpm: { packageExtensions: { express: { dependencies: { "@shop/money": "*" } } } } },
  { scripts: { postinstall: "node libs/money/src/index.js" } },
])("%j in the root is one of every member", (manifest) => {
  expect(sourcesOf(workspace({}, {}, manifest))).toEqual(["apps/api", "libs/money"]);
});

test("dependencies are followed to the end, through a cycle", () => {
  const root = workspace(
    { dependencies: { time: "*" } },
    {
      "libs/time/package.json": json({ name: "time", dependencies: { "@shop/money": "*" } }),
      "libs/money/package.json": `\ufeff${json({ name: "@shop/money", dependencies: { time: "*" } })}`,
    },
  );
  expect(sourcesOf(root)).toEqual(["apps/api", "libs/money", "libs/time"]);
});

test.each<[string, Tree]>([
  ["Yarn's object", { "package.json": json({ workspaces: { packages: ["./apps/*/", "libs/money"] } }) }],
  ["braces", { "package.json": json({ workspaces: ["{apps,libs}/{api,money}"] }) }],
  ["a globstar", { "package.json": "{}", "pnpm-workspace.yaml": "packages:\r\n  - '**'\r\n  - '!**/time'\r\n" }],
  ["a negation that is undone", { "package.json": json({ workspaces: ["*/*", "!libs/*", "libs/money"] }) }],
  ["Lerna's list", { "package.json": "{}", "lerna.json": json({ packages: ["apps/*", "libs/m*"] }) }],
  [
    "a member's own members",
    { "package.json": json({ workspaces: ["apps/*", "libs"] }), "libs/package.json": json({ workspaces: ["money"] }) },
  ],
])("members are found by %s", (_, files) => {
  const root = workspace({ dependencies: { "@shop/money": "*", time: "*" } }, files);
  expect(sourcesOf(root)).toEqual(["apps/api", "libs/money"]);
  expect(sortOut(root, "apps/api").left).toContain("libs/time/package.json");
});

test.each([
  ["package.yaml", "name: api\ndependencies:\n  time: workspace:*\n"],
  ["package.json5", "// The API\n{name:'api', /* x */ dependencies:{time:'workspace:*',},}"],
])("pnpm's %s is a manifest", (name, text) => {
  const root = workspace({}, { [`apps/api/${name}`]: text });
  rmSync(join(root, "apps/api/package.json"));
  expect(sourcesOf(root)).toEqual(["apps/api", "libs/time"]);
});

test.each<[string, Tree, string[]]>([
  [
    "an archive of another member",
    { "apps/web/package.json": json({ dependencies: { a: "file:../../x/a.tgz" } }) },
    ["x/a.tgz"],
  ],
  [
    "a folder that another member copies",
    { "apps/web/package.json": json({ dependencies: { a: "file:../../x/a" } }) },
    ["x/a/index.js"],
  ],
  [
    "a Yarn patch",
    { "apps/web/package.json": json({ dependencies: { a: "patch:a@npm%3A1#~/x/a.patch" } }) },
    ["x/a.patch"],
  ],
  ["a pnpm patch", { "pnpm-workspace.yaml": "patchedDependencies:\n  a@1: x/a.patch\n" }, ["x/a.patch"]],
  [
    "another member's install script",
    { "apps/web/package.json": json({ scripts: { postinstall: "node setup" } }) },
    ["apps/web/setup.js"],
  ],
  ["Yarn's own program", { ".yarnrc.yml": "yarnPath: x/bin/yarn.cjs\n" }, ["x/bin/yarn.cjs"]],
  ["a global dependency of Turborepo", { "turbo.json": json({ globalDependencies: ["x/env/**"] }) }, ["x/env/a"]],
  ["an input from the root", { "apps/api/turbo.json": json({ inputs: ["$TURBO_ROOT$/x/a.proto"] }) }, ["x/a.proto"]],
  [
    "a chain of `extends`",
    { "apps/api/tsconfig.json": '// c\n{ "extends": "../../x/node" }', "x/node.json": '{ "extends": "./base.json" }' },
    ["x/base.json"],
  ],
  [
    "a script and its neighbours",
    { "apps/api/package.json": json({ scripts: { b: "sh ../../x/s/build.sh" } }) },
    ["x/s/build.sh", "x/s/lib"],
  ],
  ["a folder of schemas", { "apps/api/codegen.yml": "schema: ../../x/schemas/*.gql" }, ["x/schemas/a.gql"]],
])("%s is kept", (_, files, needed) => {
  const { kept, left } = sortOut(workspace({}, { ...files, ...empty(...needed, "x/other") }), "apps/api");
  expect(kept).toEqual(expect.arrayContaining(needed));
  expect(left).toEqual(["apps/web/src/index.js", "libs/money/src/index.js", "libs/time/src/index.js", "x/other"]);
});

test("a member that another copies is kept whole under Yarn, whose lock file has a hash of it", () => {
  const files = { "apps/web/package.json": json({ dependencies: { time: "file:../../libs/time" } }) };
  expect(sourcesOf(workspace({}, files))).toEqual(["apps/api"]);
  expect(sourcesOf(workspace({}, { ...files, "yarn.lock": "" }))).toEqual(["apps/api", "libs/time"]);
});

test("a root that names every member, or a package that names the root, needs no more for it", () => {
  const root = workspace(
    { scripts: { lint: "eslint --root ../.. ../../apps/ ../../node_modules/x" } },
    {
      "tsconfig.json": json({ references: [{ path: "./apps/web" }], include: ["libs/**"] }),
      "apps/api/tsconfig.json": json({ extends: "../../tsconfig.json" }),
      "node_modules/x/src/index.js": "",
    },
    { scripts: { start: "node apps/web/src/index.js" } },
  );
  expect(sourcesOf(root)).toEqual(["apps/api"]);
});

test("links are followed out of a package, and to a member", () => {
  const root = workspace(
    { dependencies: { far: "*" } },
    { ...empty("proto/a", "other/a"), "x/far/package.json": json({ name: "far" }), "x/far/a": "" },
  );
  symlinkSync("../../../proto", join(root, "apps/api/src/proto"));
  symlinkSync("loop", join(root, "apps/api/loop"));
  symlinkSync("../x/far", join(root, "libs/far"));
  const { kept, left } = sortOut(root, "apps/api");
  expect(kept).toEqual(expect.arrayContaining(["proto/a", "libs/far", "x/far/a"]));
  expect(left).toContain("other/a");
});

test("the workspace may lie below the context's root, and a package may be in none", () => {
  const root = scratch({
    "js/package.json": json({ workspaces: ["*"] }),
    "js/a/package.json": json({ dependencies: { b: "*" } }),
    "js/b/package.json": json({ name: "b" }),
    "alone/package.json": json({ dependencies: { b: "file:../js/b" } }),
    ...empty("js/b/x", "js/c/x", "alone/x"),
  });
  expect(sortOut(root, "./js/a/").left).toEqual(["alone/package.json", "alone/x", "js/c/x"]);
  expect(sortOut(root, "alone").left).toEqual(["js/a/package.json", "js/c/x"]);
});

test("names that look like patterns match only themselves", () => {
  const names = ["!a", "#b", "[c]", "^f", ...(process.platform === "win32" ? [] : ["d*", "e\\", " g "])];
  const root = scratch({
    "package.json": json({ workspaces: ["*"] }),
    ...Object.fromEntries(names.map((name, index) => [`${name}/package.json`, json({ name: `p${index}` })])),
    "api/package.json": json({ dependencies: Object.fromEntries(names.map((_, index) => [`p${index}`, "*"])) }),
    ...empty(...names.map((name) => `${name}/x`), "a/x", "c/x", "dd/x", "g/x"),
  });
  expect(sortOut(root, "api").left).toEqual(["a/x", "c/x", "dd/x", "g/x"]);
});

test("the manifests of many members take one pattern", () => {
  const many = Array.from({ length: 50 }, (_, index) => [`libs/l${index}/package.json`, "{}"]);
  const rules = rulesOf(workspace({}, Object.fromEntries(many)), "apps/api").patterns;
  expect(rules.filter((rule) => rule.startsWith("libs"))).toEqual(["libs/*/package.json"]);
});

test("a manifest that is broken is an error only if the package needs it", () => {
  const root = workspace({}, { "apps/web/package.json": "{{ name }}", "apps/api/fixture/package.json": "{" });
  expect(sourcesOf(root)).toEqual(["apps/api"]);
  expect(() => rulesOf(root, "apps/web")).toThrow(/^apps\/web\/package\.json:1:2: the file is not valid JSON/);
});

test.each([
  ["apps/*", 'must name one folder; write "{target}" in it'],
  ["apps/apo", 'is not a package: the build context has no such folder; did you mean "package:apps/api"?'],
  ["@shop/money", 'did you mean "package:libs/money"?'],
  ["money", 'did you mean "package:libs/money"?'],
  ["apps/api/src", 'did you mean "package:apps/api"?'],
  ["libs", "the folder has no package.json, and no Go files"],
  ["../api", "must name a folder inside the build context"],
  ["", "must name a folder inside the build context"],
])("package:%s is refused", (dir, message) => {
  expect(() => rulesOf(workspace(), dir)).toThrow(message);
});
