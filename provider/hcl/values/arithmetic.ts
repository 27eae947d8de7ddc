import { formatNumber } from "./decimal";
import {
  FULL_PRECISION,
  bitLength,
  expand,
  fromCount,
  fromInteger,
  isInfinite,
  isInteger,
  isNegative,
  isZero,
  precisionOf,
  ratio,
  round,
  small,
  truncate,
  type Float,
  type Num,
} from "./number";
import { refuse } from "./refusal";

export const negate = (n: Num): Num => (typeof n === "number" ? -n : { ...n, negative: !n.negative });
export const subtract = (a: Num, b: Num): Num => add(a, negate(b));

export function add(a: Num, b: Num): Num {
  const quick = small(a) + small(b);
  if (Number.isSafeInteger(quick)) {
    if (typeof a === "number" || typeof b === "number") return quick;
    if (quick) return { ...fromCount(quick), precision: widest(a, b) };
  }
  if (isInfinite(a) || isInfinite(b)) return defined(rough(a) + rough(b));
  return sum(expand(a), expand(b), widest(a, b));
}

export function multiply(a: Num, b: Num): Num {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a * b)) return a * b;
  if (isInfinite(a) || isInfinite(b)) return defined(rough(a) * rough(b));
  // Unlike a sum, a product grows more precise as it needs to.
  const result = product(expand(a), expand(b), FULL_PRECISION);
  return { ...result, precision: Math.max(widest(a, b), bitLength(result.mantissa)) };
}

export function divide(a: Num, b: Num): Num {
  if (isInfinite(a) || isInfinite(b) || isZero(b)) return defined(rough(a) / rough(b));
  if (typeof a === "number" && typeof b === "number" && a % b === 0) return a / b;
  const [x, y] = [expand(a), expand(b)];
  return ratio(x.negative !== y.negative, x.mantissa, y.mantissa, x.exponent - y.exponent, widest(a, b));
}

/** Has the sign of `a`. In cty, `a % 0` is `a`. */
export function modulo(a: Num, b: Num): Num {
  if (isZero(b)) return a;
  if (isInfinite(a) || isInfinite(b)) refuse("an infinity has no remainder");
  if (typeof a === "number" && typeof b === "number" && a !== 0) return (a % b) + 0;
  const precision = precisionOf(a);
  const taken = product(expand(b), fromInteger(truncate(divide(a, b)), precision), precision);
  return sum(expand(a), { ...taken, negative: !taken.negative }, precision);
}

export function compare(a: Num, b: Num): number {
  const difference = small(a) - small(b);
  if (!Number.isNaN(difference)) return Math.sign(difference) + 0;
  if (isInfinite(a) || isInfinite(b)) [a, b] = [rough(a), rough(b)];
  const [x, y] = typeof a === "number" && typeof b === "number" ? [a, b] : aligned(expand(a), expand(b));
  return x < y ? -1 : x > y ? 1 : 0;
}

/** Fractions are equal when they print alike, whatever their precisions. */
export function sameNumber(a: Num, b: Num): boolean {
  if (isInteger(a) !== isInteger(b)) return false;
  return isInteger(a) ? compare(a, b) === 0 : formatNumber(a) === formatNumber(b);
}

export const atMost = (a: Num, b: Num): boolean => compare(a, b) < 0 || sameNumber(a, b);

const widest = (a: Num, b: Num): number => Math.max(precisionOf(a), precisionOf(b));

/** Beside an infinity or over a zero, only the sign of a number matters, and whether it is zero. */
const rough = (n: Num): number => (isInfinite(n) ? n : (isNegative(n) ? -1 : 1) * Number(!isZero(n)));

const defined = (n: number): number => (Number.isNaN(n) ? refuse("the result is not a number") : n);

function aligned(a: Float, b: Float): [bigint, bigint] {
  const exponent = Math.min(a.exponent, b.exponent);
  const scale = (n: Float): bigint => (n.negative ? -n.mantissa : n.mantissa) << BigInt(n.exponent - exponent);
  return [scale(a), scale(b)];
}

function sum(a: Float, b: Float, precision: number): Float {
  const [x, y] = aligned(a, b);
  const total = x + y;
  const negative = total < 0n || (a.negative && b.negative);
  return round(negative, negative ? -total : total, Math.min(a.exponent, b.exponent), precision);
}

function product(a: Float, b: Float, precision: number): Float {
  return round(a.negative !== b.negative, a.mantissa * b.mantissa, a.exponent + b.exponent, precision);
}
