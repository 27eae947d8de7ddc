// Whose code the time goes to, by V8's CPU profiles of the program, its thread and the provider.
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../prepare.mjs";
import { scratch } from "./measure.mjs";
import { printTable } from "./report.mjs";
import { median } from "./statistics.mjs";

/** @typedef {import("node:inspector").Profiler.Profile} Profile */
/** @typedef {import("node:inspector").Runtime.CallFrame} Frame */

const OWNERS = /** @type {const} */ (["pulumi-bake", "its system calls", "Pulumi's SDK", "Node"]);
const PACKAGE = pathToFileURL(join(ROOT, "dist")).pathname;
const SYSTEM_CALL = /^(l?stat|fstat|exists|read|open|close|write|rename|mkdir|rmdir|unlink|symlink|spawn|connect)/;

/**
 * Node's own library counts for whoever called it.
 * @param {Frame[]} stack The innermost frame first.
 * @returns {(typeof OWNERS)[number] | undefined}
 */
function ownerOf(stack) {
  const [{ functionName = "", url = "" } = {}] = stack;
  if (functionName === "(idle)") return undefined;
  const caller = stack.find((frame) => frame.url.includes(PACKAGE) || frame.url.includes("node_modules"));
  if (!caller) return "Node";
  if (!caller.url.includes(PACKAGE)) return "Pulumi's SDK";
  return !url && SYSTEM_CALL.test(functionName) ? "its system calls" : "pulumi-bake";
}

/** In milliseconds. @param {Profile} profile */
export function timeByOwner({ nodes, samples = [], timeDeltas = [] }) {
  /** @type {Map<number, Frame[]>} */
  const stacks = new Map();
  // A node comes before its children.
  for (const { id, callFrame, children = [] } of nodes) {
    const stack = [callFrame, ...(stacks.get(id) ?? [])];
    for (const each of [id, ...children]) stacks.set(each, stack);
  }
  const times = Object.fromEntries(OWNERS.map((owner) => [owner, 0]));
  for (const [index, id] of samples.entries()) {
    const owner = ownerOf(stacks.get(id) ?? []);
    if (owner) times[owner] = (times[owner] ?? 0) + (timeDeltas[index + 1] ?? 0) / 1000;
  }
  return times;
}

/**
 * @param {Record<string, (variables: NodeJS.ProcessEnv) => unknown>} works Each runs once with these variables.
 * @param {number} rounds
 */
export function printProfiles(works, rounds) {
  const NODE_OPTIONS = `--require ${JSON.stringify(join(ROOT, "tools/bench/probe.cjs"))}`;
  const rows = Object.entries(works).flatMap(([work, run]) => {
    const folders = Array.from({ length: rounds }, scratch);
    for (const BENCH_PROFILES of folders) run({ NODE_OPTIONS, BENCH_PROFILES });
    return readdirSync(folders[0] ?? "").map((thread) => {
      const runs = folders.map((folder) => timeByOwner(JSON.parse(readFileSync(join(folder, thread), "utf8"))));
      return [work, thread, ...OWNERS.map((owner) => `${median(runs.map((run) => run[owner] ?? 0)).toFixed(0)} ms`)];
    });
  });
  printTable(`profiles: ${rounds} rounds`, [["work", "where", ...OWNERS], ...rows]);
}
