// For each ecosystem, the real tool builds a small workspace under `package:` on BuildKit, with no network, and
// `build --verify` finds the image the same as one from the whole context. The tool is this machine's own.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { MAIN } from "../../../cli/support";
import { scratch, type Tree } from "../../../support/tree";
import { json, pythonProject, sortOut } from "./support";

const output = (command: string, args: string[], cwd?: string) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" }).trim();
const pathOf = (program: string) => realpathSync(output("sh", ["-c", `command -v ${program}`]));

/** A root file system with these programs, their shared libraries and some more paths, each in its own place. */
function toolchain(programs: string[], more: string[] = []): string {
  const root = scratch();
  const libraries = programs.flatMap(
    (file) => spawnSync("ldd", [file], { encoding: "utf8" }).stdout.match(/\/\S+(?= \()/g) ?? [],
  );
  const filter = (path: string) =>
    !/\/(site-packages|dist-packages|__pycache__|test|testdata|config-3[^/]*)$/.test(path);
  for (const path of new Set([...programs, ...libraries, ...more]))
    cpSync(path, join(root, path), { recursive: true, dereference: true, filter });
  return root;
}

/** `steps` leave the result in /out. `unneeded` is a file of another member that the line must not send. */
function expectVerified(root: string, tools: string, steps: string, unneeded: string) {
  expect(sortOut(root, "apps/api").left).toContain(unneeded);
  const dockerfile = `FROM ${process.env.BASE_IMAGE} AS build
COPY --from=tools / /
WORKDIR /src
COPY . .
RUN --network=none --mount=type=cache,target=/cache mkdir /out && ${steps}
FROM scratch
COPY --from=build /out /
`;
  const definition = json({ target: { api: { "dockerfile-inline": dockerfile, contexts: { tools } } } });
  const file = join(scratch({ "bake.json": definition }), "bake.json");
  const args = [
    "build",
    "api",
    "-f",
    file,
    "--allow",
    `fs.read=${tools}`,
    "--only",
    "*=package:apps/{target}",
    "--verify",
  ];
  expect(output(process.execPath, [MAIN, ...args], root)).toBe("api: the image is the same with and without --only");
}

const MINUTES = 60_000;

test(
  "pnpm",
  () => {
    const member = (name: string, dependencies = {}) => json({ name, version: "1.0.0", dependencies });
    const root = scratch({
      "package.json": "{}",
      "pnpm-workspace.yaml": "packages: [apps/*, libs/*]",
      "apps/api/package.json": member("api", { money: "workspace:*" }),
      "apps/api/build.js": 'console.log(require("money"), require("../../config/flags.json"))',
      "apps/web/package.json": member("web"),
      "libs/money/package.json": member("money"),
      ...{ "libs/money/index.js": "module.exports = 1", "config/flags.json": "{}", "apps/web/index.js": "" },
    });
    const [node, home] = [process.execPath, dirname(require.resolve("pnpm"))];
    const pnpm = join(home, "bin/pnpm.cjs");
    output(node, [pnpm, "install", "--lockfile-only", "--offline"], root);
    const steps = `${node} ${pnpm} install --frozen-lockfile --offline && ${node} apps/api/build.js > /out/result`;
    expectVerified(root, toolchain([node], [home]), steps, "apps/web/index.js");
  },
  5 * MINUTES,
);

test(
  "Go",
  () => {
    const files: Tree = {
      "go.mod": "module shop\n\ngo 1.24\n",
      "apps/api/main.go": 'package main\n\nimport "shop/money"\n\nfunc main() { println(money.One) }\n',
      "money/money.go": "package money\n\nconst One = 1\n",
      "apps/web/main.go": "package main\n",
    };
    const [home, toolFolder] = output("go", ["env", "GOROOT", "GOTOOLDIR"]).split("\n") as [string, string];
    const programs = [join(home, "bin/go"), ...["compile", "asm", "link"].map((name) => join(toolFolder, name))];
    const more = ["VERSION", "go.env", "pkg/include", "src/go.mod", "src/vendor/modules.txt"].map((name) =>
      join(home, name),
    );
    const runtime = output("go", ["list", "-deps", "-f", "{{.Dir}}", "runtime"]).split("\n");
    const steps = `GOCACHE=/cache CGO_ENABLED=0 ${programs[0]} build -o /out/api ./apps/api && /out/api`;
    expectVerified(scratch(files), toolchain(programs, [...more, ...runtime]), steps, "apps/web/main.go");
  },
  5 * MINUTES,
);

test(
  "uv",
  () => {
    const root = scratch({
      "pyproject.toml":
        '[tool.uv.workspace]\nmembers = ["apps/*", "libs/*"]\n[tool.uv.sources]\nmoney.workspace = true',
      ...pythonProject("apps/api", 'dependencies = ["money"]', "from money import ONE"),
      ...{ ...pythonProject("libs/money", "", "ONE = 1"), ...pythonProject("apps/web") },
    });
    const script = "import os, sys; print(os.path.realpath(sys.executable)); print(os.path.dirname(os.__file__))";
    const [python, library] = output("python3", ["-c", script]).split("\n") as [string, string];
    const uv = pathOf("uv");
    output(uv, ["lock", "--offline", "--no-cache", "--python", python], root);
    const steps =
      `${uv} sync --locked --offline --no-editable --package api --python ${python} && ` +
      `.venv/bin/python -B -c "import api; assert api.ONE" && cp -r .venv/lib/*/site-packages/api .venv/lib/*/site-packages/money /out`;
    expectVerified(root, toolchain([uv, python], [library]), steps, "apps/web/src/web/__init__.py");
  },
  5 * MINUTES,
);

// The package is a library, so that the image needs no linker.
test(
  "Cargo",
  () => {
    const crate = (name: string, rest = "") =>
      `[package]\nname = "${name}"\nversion = "1.0.0"\nedition = "2021"\n${rest}`;
    const root = scratch({
      "Cargo.toml": '[workspace]\nresolver = "2"\nmembers = ["apps/*"]\n[workspace.dependencies]\nmoney.path = "money"',
      "apps/api/Cargo.toml": crate("api", "[dependencies]\nmoney.workspace = true"),
      "apps/api/src/lib.rs": "pub fn one() -> u8 { money::ONE }",
      ...{ "money/Cargo.toml": crate("money"), "money/src/lib.rs": "pub const ONE: u8 = 1;" },
      ...{ "apps/web/Cargo.toml": crate("web"), "apps/web/src/main.rs": "mod page;", "apps/web/src/page.rs": "" },
    });
    output("cargo", ["generate-lockfile", "--offline"], root);
    const [home, targetLibraries] = ["sysroot", "target-libdir"].map((name) => output("rustc", ["--print", name])) as [
      string,
      string,
    ];
    const standard = readdirSync(targetLibraries).map((name) => join(targetLibraries, name));
    const tools = toolchain(
      ["cargo", "rustc"].map((name) => join(home, "bin", name)),
      standard.filter((path) => statSync(path).isFile() && !/\.(a|so)$/.test(path)),
    );
    // The stub of the other member arrives, and is empty.
    const steps =
      "test -f apps/web/src/main.rs && { test -f apps/web/src/page.rs || test ! -s apps/web/src/main.rs; } && " +
      `PATH=${home}/bin cargo build --release --locked --offline -p api && cp target/release/libapi.rlib /out`;
    expectVerified(root, tools, steps, "apps/web/src/page.rs");
  },
  5 * MINUTES,
);
