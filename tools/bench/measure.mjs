// Timing things, and the table of results.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../prepare.mjs";

export const COMMAND = [process.execPath, join(ROOT, "dist/provider/cli/main.js")];

const home = mkdtempSync(join(tmpdir(), "pulumi-bake-bench-"));
process.on("exit", () => rmSync(home, { recursive: true, force: true }));

export const scratch = () => mkdtempSync(join(home, "work-"));

/** @param {string[]} words @param {string} cwd @param {NodeJS.ProcessEnv} [variables] */
export function timed([command = "", ...args], cwd, variables) {
  const started = performance.now();
  const env = { ...process.env, ...variables };
  const output = execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 });
  return { seconds: (performance.now() - started) / 1000, output };
}

/**
 * @param {string} project @param {import("./operate.mjs").Order} order @param {Record<string, string>} [variables]
 * @returns {import("./operate.mjs").Result}
 */
export function operate(project, order, variables) {
  const words = [process.execPath, join(ROOT, "tools/bench/operate.mjs"), JSON.stringify(order)];
  return JSON.parse(timed(words, project, variables).output);
}

/** Each contender goes first in its turn, so that none always runs after the same one. @template T @param {T[]} items @param {number} round */
export function rotated(items, round) {
  return [...items.slice(round % items.length), ...items.slice(0, round % items.length)];
}

/** @param {number[]} values */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

/** The median, with the least and the most. @param {number[]} values */
export function spread(values) {
  const digits = median(values) < 1 ? 3 : 2;
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  );
  return `${middle} s (${least}–${most})`;
}

/** @param {number} value @param {number} target @param {string} [unit] */
export function verdict(value, target, unit = "×") {
  return [`${value.toFixed(unit === "×" ? 2 : 1)} ${unit}`, `${target} ${unit}`, value <= target ? "met" : "MISSED"];
}

/** As Markdown. @param {string[][]} rows The first is the header. */
export function printTable(rows) {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const lines = rows.toSpliced(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  console.log(
    `\n${lines.map((row) => `| ${widths.map((width, column) => (row[column] ?? "").padEnd(width)).join(" | ")} |`).join("\n")}\n`,
  );
}
