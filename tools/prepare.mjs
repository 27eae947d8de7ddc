// What `npm start`, `npm test` and `npm run bench` do first, so that each works in a fresh clone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

// Ctrl-C reaches the running step as well, which may have things to clear away. Its end is ours.
process.on("SIGINT", () => undefined);

/** Runs one step in the project's root. @param {string} command @param {string[]} args @returns {Promise<number>} */
export async function attempt(command, ...args) {
  const child = spawn(command, args, { cwd: ROOT, stdio: "inherit" });
  const pass = () => child.kill("SIGTERM");
  process.on("SIGTERM", pass);
  const [status] = await once(child, "exit");
  process.off("SIGTERM", pass);
  return status ?? 1;
}

/** Like `attempt`, but a failure ends this process. @param {string} command @param {string[]} args */
export async function step(command, ...args) {
  const status = await attempt(command, ...args);
  if (status !== 0) process.exit(status);
}

/** Installs and builds, unless nothing has changed since the last time. */
export async function prepare() {
  // Installing builds too.
  if (modified("package-lock.json") > modified("node_modules/.package-lock.json")) await step("npm", "ci");
  else if (Math.max(modified("provider"), modified("sdk")) > modified("dist")) await step("npm", "run", "build");
}

/** The time of the last change to a file, or to anything in a folder. @param {string} name */
function modified(name) {
  const path = join(ROOT, name);
  if (!existsSync(path)) return 0;
  const inside = statSync(path).isDirectory() ? readdirSync(path, { recursive: true, encoding: "utf8" }) : [];
  return Math.max(...["", ...inside].map((entry) => statSync(join(path, entry)).mtimeMs));
}
