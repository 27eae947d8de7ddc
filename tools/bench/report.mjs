// The tables of results, as Markdown.
import { median, ratioOf } from "./statistics.mjs";

/** @typedef {import("./measure.mjs").Cost} Cost */
/** @typedef {import("./statistics.mjs").Estimate} Estimate */

/** @param {string} title @param {string[][]} rows The first is the header. */
export function printTable(title, rows) {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(3, ...rows.map((row) => row[column]?.length ?? 0)));
  const rule = widths.map((width) => "-".repeat(width));
  const lines = rows.toSpliced(1, 0, rule).map((row) => widths.map((width, at) => (row[at] ?? "").padEnd(width)));
  console.log(`\n## ${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}

/** The median, with the least and the most. @param {number[]} values */
export function spread(values) {
  const text = (/** @type {number} */ value) => value.toFixed(median(values) < 1 ? 3 : 2);
  return `${text(median(values))} s (${text(Math.min(...values))}–${text(Math.max(...values))})`;
}

/** @param {Estimate} estimate @param {number} [digits] */
export function interval({ value, low, high }, digits = 2) {
  return value.toFixed(digits) + (Number.isNaN(low) ? "" : ` (${low.toFixed(digits)} to ${high.toFixed(digits)})`);
}

/** @param {Estimate | number} found @param {number | undefined} target */
export function verdict(found, target) {
  if (target === undefined) return "";
  const { value, low, high } = typeof found === "number" ? { value: found, low: found, high: found } : found;
  const isSure = high <= target || low > target;
  return `${target}: ${value <= target ? "met" : "MISSED"}${isSure ? "" : ", within the noise"}`;
}

/** @param {Cost[]} costs */
export const wallOf = (costs) => costs.map(({ wall }) => wall);
/** @param {Cost[]} costs */
const cpuOf = (costs) => costs.map(({ cpu }) => cpu);

/**
 * Prints each contender's wall time over that of the baseline, which is the sum of the named contenders. For the
 * dynamic provider, the control takes the place of `pulumi` in that sum.
 * @param {string} title @param {Record<string, Cost[]>} costs
 * @param {{ baseline: string[], targets: Record<string, number> }} comparison
 */
export function printComparison(title, costs, { baseline, targets }) {
  const withControl = baseline.map((name) => (name === "pulumi" ? "control" : name));
  const sumOf = (/** @type {string[]} */ names) => sumByRound(names.map((name) => wallOf(costs[name] ?? [])));
  const rows = Object.entries(costs).map(([name, own]) => {
    const times = [name, spread(wallOf(own)), spread(cpuOf(own))];
    if (baseline.includes(name)) return times;
    const yardstick = name.startsWith("dynamic") ? withControl : baseline;
    // The control hashes and builds nothing, so it gets the rest of the baseline added too.
    const ratio = ratioOf(sumOf(name === "control" ? withControl : [name]), sumOf(yardstick));
    return [...times, yardstick.join(" + "), interval(ratio), verdict(ratio, targets[name])];
  });
  printTable(`${title}: ${sumOf(baseline).length} rounds`, [
    ["contender", "wall time", "CPU time", "against", "ratio", "target"],
    ...rows,
  ]);
}

/** Adds up the times of several contenders, round by round. @param {number[][]} contenders */
export function sumByRound([first = [], ...others]) {
  return first.map((time, round) => others.reduce((sum, each) => sum + (each[round] ?? NaN), time));
}
