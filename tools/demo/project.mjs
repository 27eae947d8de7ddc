// A scratch Pulumi project that uses this checkout's package, and the two ways to run one.
import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { ROOT } from "../prepare.mjs";
import { onPath } from "../rig/processes.mjs";

/** @typedef {{ preview(): Promise<unknown>, up(): Promise<unknown> }} Stack */

const STACK = "dev";

/** @param {string} name */
export function createProject(name) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "pulumi-bake-demo-")));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/pulumi-bake"));
  for (const needed of ["@pulumi", "typescript"]) {
    symlinkSync(join(ROOT, "node_modules", needed), join(folder, "node_modules", needed));
  }
  writeFileSync(join(folder, "Pulumi.yaml"), `name: ${name}\nruntime: nodejs\n`);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name }));
  return folder;
}

/** Runs the folder's `index.ts`. @param {string} folder @param {string} name @returns {Promise<Stack>} */
export async function createStack(folder, name) {
  process.chdir(folder);
  return hasLanguageHost() ? withCommand() : withAutomation(folder, name);
}

function hasLanguageHost() {
  const beside = join(dirname(realpathSync(onPath("pulumi") ?? ".")), "pulumi-language-nodejs");
  return existsSync(beside) || Boolean(onPath("pulumi-language-nodejs"));
}

function withCommand() {
  /** @param {string[]} args */
  async function pulumi(...args) {
    console.log(`$ pulumi ${args.join(" ")}`);
    const env = { ...process.env, PULUMI_NODEJS_TRANSPILE_ONLY: "true" };
    if (spawnSync("pulumi", args, { stdio: "inherit", env }).status !== 0) throw new Error(`pulumi ${args[0]} failed`);
  }
  spawnSync("pulumi", ["stack", "init", STACK]);
  return { preview: () => pulumi("preview"), up: () => pulumi("up", "--yes", "--skip-preview") };
}

/** @param {string} folder @param {string} projectName */
async function withAutomation(folder, projectName) {
  console.log("Pulumi's Node language host is not installed, so the program runs through the Automation API.");
  const require = createRequire(join(folder, "index.js"));
  const { transformSync } = await import("esbuild");
  const file = join(folder, "program.cjs");
  writeFileSync(file, transformSync(readFileSync("index.ts", "utf8"), { loader: "ts", format: "cjs" }).code);
  async function program() {
    delete require.cache[file];
    return { ...require(file) };
  }
  const { LocalWorkspace } = /** @type {typeof import("@pulumi/pulumi/automation/index.js")} */ (
    require("@pulumi/pulumi/automation")
  );
  const stack = await LocalWorkspace.createStack({ projectName, stackName: STACK, program }, { workDir: folder });
  const color = process.stdout.isTTY ? "always" : "never";
  /** @param {"preview" | "up"} verb */
  const run = (verb) =>
    stack[verb]({ color, suppressProgress: true, onOutput: (text) => process.stdout.write(text) }).then(
      () => console.log(),
      // The error repeats what has just been printed.
      () => Promise.reject(new Error(`\npulumi ${verb} failed`)),
    );
  return { preview: () => run("preview"), up: () => run("up") };
}
