import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { scratch, writeTree, type Tree } from "../../../support/tree";
import { cutDown, empty, json, sourcesOf, workspace } from "./support";

const PNPM = join(__dirname, "../../../../node_modules/pnpm/bin/pnpm.cjs");

describe("the real tools install and run a package from what is kept", () => {
  const run = (cwd: string, ...[command, ...args]: string[]) =>
    execFileSync(command, args, {
      cwd,
      encoding: "utf8",
      stdio: "pipe",
      env: {
        PATH: process.env.PATH,
        HOME: scratch(),
        CI: "true",
        npm_config_offline: "true",
        npm_config_update_notifier: "false",
      },
    });

  function shop(range: string, files: Tree) {
    const root = workspace(
      { dependencies: { time: range, outside: "file:../../vendor/outside" } },
      {
        "apps/api/src/index.js": 'console.log(require("time"), require("outside"))',
        "apps/web/package.json": json({
          name: "web",
          dependencies: { packed: "file:../../vendor/packed.tgz" },
          scripts: { postinstall: "node setup.js" },
        }),
        "libs/time/package.json": json({ name: "time", version: "1.0.0", dependencies: { "@shop/money": range } }),
        "libs/time/index.js": 'module.exports = require("@shop/money")',
        "libs/money/index.js": 'module.exports = "money"',
        "vendor/outside/package.json": json({ name: "outside", version: "1.0.0" }),
        "vendor/outside/index.js": 'module.exports = "outside"',
        ...empty("apps/web/setup.js", "scripts/check.js"),
        ...files,
      },
      { scripts: { preinstall: "node scripts/check.js" } },
    );
    const packed = scratch();
    writeTree(packed, { "package/package.json": json({ name: "packed", version: "1.0.0" }) });
    run(packed, "tar", "czf", join(root, "vendor/packed.tgz"), "package");
    return root;
  }

  test("pnpm", () => {
    const root = shop("workspace:*", { "pnpm-workspace.yaml": "packages: [apps/*, libs/*]" });
    run(root, process.execPath, PNPM, "install", "--lockfile-only");
    const listed = JSON.parse(run(root, process.execPath, PNPM, "list", "--filter=api...", "--depth=-1", "--json"));
    expect(sourcesOf(root)).toEqual(listed.map(({ path }) => path.slice(root.length + 1)).sort());

    const copy = cutDown(root, "apps/api");
    run(copy, process.execPath, PNPM, "install", "--frozen-lockfile");
    expect(run(copy, process.execPath, "apps/api/src/index.js")).toBe("money outside\n");
  });

  test("npm", () => {
    const root = shop("*", {});
    run(root, "npm", "install", "--package-lock-only", "--no-audit");
    const copy = cutDown(root, "apps/api");
    run(copy, "npm", "ci", "--no-audit");
    expect(run(copy, process.execPath, "apps/api/src/index.js")).toBe("money outside\n");
  });
});
