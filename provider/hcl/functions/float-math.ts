// `log` and `pow` print all 17 digits of a float, and JavaScript rounds the last one differently from Go:
// `log(1000, 10)` must be 2.9999999999999996. So these use the methods that Go uses.

const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
/** The minimax polynomial of fdlibm for log((1 + s) / (1 - s)), by odd and even powers of s². */
const ODD = [0.6666666666666735, 0.2857142874366239, 0.1818357216161805, 0.14798198605116586];
const EVEN = [0.3999999999940942, 0.22222198432149784, 0.15313837699209373];

export function logarithm(x: number): number {
  if (!(x > 0 && x < Infinity)) return Math.log(x);
  let twos = 0;
  for (; x >= Math.SQRT2; x /= 2) twos++;
  for (; x < Math.SQRT1_2; x *= 2) twos--;
  const f = x - 1;
  const s = f / (2 + f);
  const square = s * s;
  const fourth = square * square;
  const series = (terms: number[]): number => terms.reduceRight((sum, term) => term + fourth * sum);
  const rest = square * series(ODD) + fourth * series(EVEN);
  const half = 0.5 * f * f;
  return twos * LN2_HIGH - (half - (s * (half + rest) + twos * LN2_LOW) - f);
}

/** By repeated squaring for the whole part of the exponent. */
export function power(x: number, y: number): number {
  if (x === 1 || (x === -1 && !Number.isFinite(y))) return 1;
  const estimate = x ** y;
  if (!(Math.abs(estimate) > 1e-300 && Math.abs(estimate) < Infinity) || !Number.isFinite(y)) return estimate;
  const size = Math.abs(y);
  let result = Math.sqrt(x);
  if (size !== 0.5) {
    let whole = size % 1 > 0.5 ? Math.ceil(size) : Math.floor(size);
    result = size === whole ? 1 : Math.exp((size - whole) * logarithm(x));
    for (let factor = x; whole > 0; whole = Math.floor(whole / 2), factor *= factor) if (whole % 2) result *= factor;
  }
  return y < 0 ? 1 / result : result;
}
