// Child processes, and the undoing of all that the sandbox sets up.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { accessSync, closeSync, constants, openSync, readFileSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

/** @type {(() => unknown)[]} */
const undoing = [];

/** @param {() => unknown} undo Runs when the sandbox ends, after all that was deferred later. */
export function defer(undo) {
  undoing.push(undo);
}

export async function undoAll() {
  for (let undo; (undo = undoing.pop());) {
    try {
      await undo();
    } catch (error) {
      say(`while cleaning up: ${error}`);
    }
  }
}

/** @param {string} message */
export function say(message) {
  console.error(`sandbox: ${message}`);
}

/** @param {string[]} names @returns {string | undefined} The path of the first of these programs that is on PATH. */
export function onPath(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(isProgram);
}

/** @param {string} path */
function isProgram(path) {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** @param {string} command @param {string[]} args @returns {string | undefined} What it prints, if it succeeds. */
export function ask(command, ...args) {
  const { status, stdout } = spawnSync(command, args, { encoding: "utf8", timeout: 20_000 });
  return status === 0 ? stdout.trim() : undefined;
}

/**
 * Starts a process in a group of its own, so that Ctrl-C reaches the user's command first and this one in its turn.
 * @param {string[]} words @param {import("node:child_process").SpawnOptions} options
 */
function start([command = "", ...args], options) {
  const child = spawn(command, args, { ...options, detached: true });
  const ended = once(child, "exit").catch(() => undefined);
  defer(async () => {
    if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
    const group = -child.pid;
    process.kill(group, "SIGTERM");
    const impatience = setTimeout(() => process.kill(group, "SIGKILL"), 5000);
    await ended;
    clearTimeout(impatience);
  });
  return child;
}

/**
 * Runs a command to its end, and shows its output only if it fails.
 * @param {string[]} words @param {import("node:child_process").SpawnOptions} [options]
 * @param {(line: string) => void} [onLine] Gets each line of its standard error.
 */
export async function run(words, options, onLine) {
  const child = start(words, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  let [stdout, stderr] = ["", ""];
  child.stdout?.on("data", (chunk) => (stdout += chunk));
  child.stderr?.on("data", (chunk) => (stderr += chunk));
  if (onLine && child.stderr) createInterface(child.stderr).on("line", onLine);
  const [status] = await once(child, "close");
  if (status !== 0) throw new Error(`${words.join(" ")} failed:\n${(stdout + stderr).slice(-3000)}`);
  return stdout.trim();
}

/**
 * Starts a service and waits until `probe` has an answer.
 * @template T
 * @param {string[]} words @param {string} log @param {(log: string) => T | Promise<T>} probe
 * @returns {Promise<NonNullable<T>>}
 */
export async function serve(words, log, probe) {
  const file = openSync(log, "w");
  const child = start(words, { stdio: ["ignore", file, file] });
  closeSync(file);
  for (const deadline = Date.now() + 60_000; child.exitCode === null && Date.now() < deadline; await sleep(20)) {
    const answer = await probe(readFileSync(log, "utf8"));
    if (answer) return answer;
  }
  throw new Error(`${words[0]} did not start:\n${readFileSync(log, "utf8").slice(-3000)}`);
}
