// Timing things, and letting contenders take turns.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../prepare.mjs";

/** @typedef {{ wall: number, cpu: number }} Cost In seconds. */
/** @typedef {{ rounds: number, scale: number, without: string[] }} Settings */

export const COMMAND = [process.execPath, join(ROOT, "dist/provider/cli/main.js")];

/** The value of NODE_OPTIONS that loads the probe. */
export const PROBE = `--require ${JSON.stringify(join(ROOT, "tools/bench/probe.cjs"))}`;

/** @type {string | undefined} */
let home;

export function scratch() {
  if (!home) {
    const folder = (home = realpathSync(mkdtempSync(join(tmpdir(), "pulumi-bake-bench-"))));
    process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  }
  return mkdtempSync(join(home, "work-"));
}

/** The CPU time is the whole machine's, since much of the work is done by the builder and the registry. */
export function startClock() {
  const busy = () => cpus().reduce((sum, { times: { user, nice, sys, irq } }) => sum + user + nice + sys + irq, 0);
  const [cpu, wall] = [busy(), performance.now()];
  return () => ({ wall: (performance.now() - wall) / 1000, cpu: (busy() - cpu) / 1000 });
}

/** @param {string[]} words @param {string} cwd @param {NodeJS.ProcessEnv} [variables] @param {string} [input] */
export function timed([command = "", ...args], cwd, variables, input) {
  const env = { ...process.env, ...variables };
  const stop = startClock();
  const output = execFileSync(command, args, { cwd, env, input, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 });
  return { ...stop(), output };
}

/**
 * Adds the peak memory of the provider or the command, which `run` must start with the given variables.
 * @template Result @param {(variables: Record<string, string>) => Result} run
 */
export function withMemory(run) {
  const file = join(scratch(), "memory");
  return { ...run({ NODE_OPTIONS: PROBE, BENCH_MEMORY: file }), megabytes: Number(readFileSync(file, "utf8")) / 1e6 };
}

/** @param {{ megabytes: number }[]} runs */
export const peakOf = (runs) => Math.round(Math.max(...runs.map(({ megabytes }) => megabytes)));

/**
 * Runs every contender once in each round. Each goes first in its turn, so that a drift of the machine hits all alike.
 * @template {string} Name @template Result
 * @param {Name[]} names @param {number} rounds @param {(name: Name, round: number) => Result} run
 */
export function inTurns(names, rounds, run) {
  const results = new Map(names.map((name) => [name, /** @type {Result[]} */ ([])]));
  for (let round = 0; round < rounds; round++) {
    const first = round % names.length;
    for (const name of [...names.slice(first), ...names.slice(0, first)]) results.get(name)?.push(run(name, round));
  }
  return /** @type {Record<Name, Result[]>} */ (Object.fromEntries(results));
}

/** For work that is so slow that it gets half of the rounds. @param {number} rounds */
export const half = (rounds) => Math.ceil(rounds / 2);
