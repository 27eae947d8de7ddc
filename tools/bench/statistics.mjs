// Estimates from rounds in which two contenders ran side by side.

/** @typedef {{ value: number, low: number, high: number }} Estimate With its 95% confidence interval. */

/** Student's t at 97.5%, for 1 to 10 degrees of freedom. */
const T = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];

/** @param {number[]} values */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

/** One value gives no interval. @param {number[]} values @returns {Estimate} */
export function meanOf(values) {
  const freedom = values.length - 1;
  const value = values.reduce((sum, each) => sum + each) / values.length;
  const variance = values.reduce((sum, each) => sum + (each - value) ** 2, 0) / freedom;
  // Beyond the table, this series is right to three digits.
  const t = T[freedom - 1] ?? 1.96 + 2.372 / freedom + 2.82 / freedom ** 2;
  const margin = t * Math.sqrt(variance / values.length);
  return { value, low: value - margin, high: value + margin };
}

/** The geometric mean of the rounds' ratios. @param {number[]} values @param {number[]} bases @returns {Estimate} */
export function ratioOf(values, bases) {
  const { value, low, high } = meanOf(values.map((each, round) => Math.log(each / (bases[round] ?? NaN))));
  return { value: Math.exp(value), low: Math.exp(low), high: Math.exp(high) };
}
