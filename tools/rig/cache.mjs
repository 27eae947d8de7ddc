// The folder outside the checkout that holds the catalog's tools, and the filling of it.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { TOOLS, VERSIONS } from "./catalog.mjs";
import { defer, say } from "./processes.mjs";
import { startProgress } from "./progress.mjs";

/** @typedef {import("./catalog.mjs").ToolName} ToolName */

const home =
  process.env.SANDBOX_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "pulumi-bake-sandbox");
export const CACHE = join(home, Object.values(VERSIONS).join("-"));

/** @param {ToolName} name */
export const cached = (name) => join(CACHE, TOOLS[name].file);

/** Puts these tools into the cache, unless they are there. @param {ToolName[]} names */
export async function fill(names) {
  const missing = () => names.filter((name) => !existsSync(cached(name)));
  if (!missing().length) return;
  const lacking = groupBy(missing(), (name) => TOOLS[name].source.lacks()).filter(([advice]) => advice);
  if (lacking.length) {
    throw new Error(lacking.map(([advice, tools]) => `${tools.join(", ")}: not on PATH. ${advice}`).join("\n"));
  }

  mkdirSync(CACHE, { recursive: true });
  const unlock = await lock();
  const steps = groupBy(missing(), (name) => TOOLS[name].source);
  if (steps.length) say(`getting ${missing().join(", ")} into ${CACHE}. This happens once.`);
  for (const [index, [source, tools]] of steps.entries()) {
    await install(source, tools, `[${index + 1}/${steps.length}] ${tools.join(", ")}`);
  }
  unlock();
}

/**
 * A tool appears in the cache whole or not at all, so a sandbox whose tools are there needs no lock.
 * @param {import("./catalog.mjs").Source} source @param {ToolName[]} tools @param {string} title
 */
async function install(source, tools, title) {
  const work = mkdtempSync(join(CACHE, "work-"));
  const remove = () => rmSync(work, { recursive: true, force: true });
  defer(remove);
  mkdirSync(join(work, "out"));
  const paths = tools.map(cached);
  const progress = startProgress(title);
  try {
    await source.install(
      paths.map((path) => basename(path)),
      work,
      progress.report,
    );
  } finally {
    progress.stop();
  }
  for (const path of paths) {
    mkdirSync(dirname(path), { recursive: true });
    renameSync(join(work, "out", basename(path)), path);
  }
  remove();
  say(`${title}: done in ${progress.elapsed()}`);
}

/** Two sandboxes that start on an empty cache fill it once. */
async function lock() {
  const path = join(CACHE, "lock");
  for (let told = false; ; told = true) {
    try {
      writeFileSync(path, String(process.pid), { flag: "wx" });
      break;
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EEXIST") throw error;
      if (!told) say("waiting for another sandbox to fill the cache");
      await sleep(1000);
      if (!isHeld(path)) rmSync(path, { force: true });
    }
  }
  return () => rmSync(path, { force: true });
}

/** @param {string} path */
function isHeld(path) {
  try {
    const pid = Number(readFileSync(path, "utf8"));
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Node 20 has no `Map.groupBy`. @template T, K @param {T[]} items @param {(item: T) => K} keyOf @returns {[K, T[]][]} */
function groupBy(items, keyOf) {
  const keys = items.map(keyOf);
  return [...new Set(keys)].map((key) => [key, items.filter((_, index) => keys[index] === key)]);
}
