// What the npm scripts do first, so that each works in a fresh clone, and how they run their steps on any system.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

// Windows starts neither a script nor npm's .cmd files without a shell, so Node starts each.
export const SANDBOX = [process.execPath, "tools/sandbox"];
export const NPM = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ["npm"];

/** The command of an installed package. @param {string} name @param {string} [command] */
export function binOf(name, command = name) {
  const { bin } = readJson(`node_modules/${name}/package.json`);
  return [process.execPath, join("node_modules", name, typeof bin === "string" ? bin : bin[command])];
}

// Ctrl-C reaches the running step as well, which may have things to clear away. Its end is ours.
process.on("SIGINT", () => undefined);

/** Runs one step in the project's root. @param {string[]} words @returns {Promise<number>} */
export async function attempt(...words) {
  const [command = "", ...args] = words;
  const child = spawn(command, args, { cwd: ROOT, stdio: "inherit" });
  const pass = () => child.kill("SIGTERM");
  process.on("SIGTERM", pass);
  const [status] = await once(child, "exit");
  process.off("SIGTERM", pass);
  return status ?? 1;
}

/** Like `attempt`, but a failure ends this process. @param {string[]} words */
export async function step(...words) {
  const status = await attempt(...words);
  if (status !== 0) process.exit(status);
}

/** Installs and builds, unless nothing has changed since the last time. */
export async function prepare() {
  // Installing builds too.
  if (!isInstalled()) await step(...NPM, "ci");
  else if (Math.max(modified("provider"), modified("sdk")) > modified("dist")) await step(...NPM, "run", "build");
}

/** By versions, not by times: every checkout of another branch touches the lock file. */
function isInstalled() {
  if (!existsSync(join(ROOT, "node_modules/.package-lock.json"))) return false;
  const installed = readJson("node_modules/.package-lock.json").packages;
  return Object.entries(readJson("package-lock.json").packages).every(
    ([path, { version, optional }]) => !path || (installed[path] ? installed[path].version === version : optional),
  );
}

/** @param {string} name */
const readJson = (name) => JSON.parse(readFileSync(join(ROOT, name), "utf8"));

/** The time of the last change to a file, or to anything in a folder. @param {string} name */
function modified(name) {
  const path = join(ROOT, name);
  if (!existsSync(path)) return 0;
  const inside = statSync(path).isDirectory() ? readdirSync(path, { recursive: true, encoding: "utf8" }) : [];
  return Math.max(...["", ...inside].map((entry) => statSync(join(path, entry)).mtimeMs));
}
