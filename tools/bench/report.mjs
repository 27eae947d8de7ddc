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
export const cpuOf = (costs) => costs.map(({ cpu }) => cpu);

/**
 * Each contender beside the sum of those that make up the baseline.
 * @param {string} title @param {Record<string, Cost[]>} costs
 * @param {{ baseline: string[], targets: Record<string, number> }} comparison
 */
export function printComparison(title, costs, { baseline, targets }) {
  const base = sumOf(baseline.map((name) => costs[name] ?? []));
  const withData = sumOf(baseline.map((name) => costs[name === "pulumi" ? "control" : name] ?? []));
  const rows = Object.entries(costs).map(([name, own]) => {
    const times = [name, spread(wallOf(own)), spread(cpuOf(own))];
    if (baseline.includes(name)) return times;
    // The control hashes and builds nothing, so it gets the rest of the baseline too.
    const whole = name === "control" ? withData : own;
    const ratio = ratioOf(wallOf(whole), wallOf(base));
    return [...times, interval(ratio), interval(ratioOf(cpuOf(whole), cpuOf(base))), verdict(ratio, targets[name])];
  });
  printTable(`${title}: ${base.length} rounds, against ${baseline.join(" + ")}`, [
    ["contender", "wall time", "CPU time", "wall ratio", "CPU ratio", "target"],
    ...rows,
  ]);
  if (!costs.control || !costs.dynamic) return;
  console.log(
    `\nWith control in the place of pulumi, dynamic has ${interval(ratioOf(wallOf(costs.dynamic), wallOf(withData)))}.`,
  );
}

/** Round by round. @param {Cost[][]} contenders */
function sumOf([first = [], ...others]) {
  return first.map((cost, round) =>
    others.reduce(
      (sum, each) => ({ wall: sum.wall + (each[round]?.wall ?? NaN), cpu: sum.cpu + (each[round]?.cpu ?? NaN) }),
      cost,
    ),
  );
}
