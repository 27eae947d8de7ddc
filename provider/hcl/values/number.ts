// cty's numbers are binary floats, each with a precision of its own: 512 bits from text, 64 from a count, 53 from a
// float. The precision shows: `1 / 3` has 155 decimals and `length([0]) / length([0, 0, 0])` has 20.
import { LIMITS, exceeded, spend } from "../limits";

/** mantissa × 2^exponent, with an odd mantissa unless it is zero. */
export interface Float {
  negative: boolean;
  mantissa: bigint;
  exponent: number;
  precision: number;
}

/** A plain number is a safe integer of 512 bits, or an infinity. */
export type Num = number | Float;

export const FULL_PRECISION = 512;
const MAX_BITS = Math.ceil(LIMITS.exponent * Math.log2(10));

export const isInfinite = (n: Num): n is number => n === Infinity || n === -Infinity;
export const isNegative = (n: Num): boolean => (typeof n === "number" ? n < 0 || Object.is(n, -0) : n.negative);
export const isZero = (n: Num): boolean => (typeof n === "number" ? n === 0 : n.mantissa === 0n);
export const isInteger = (n: Num): boolean => (typeof n === "number" ? !isInfinite(n) : n.exponent >= 0);
export const precisionOf = (n: Num): number => (typeof n === "number" ? FULL_PRECISION : n.precision);

/** As a plain number if it is one or is a modest whole number, else NaN. It spares everyday sums the long way. */
export function small(n: Num): number {
  if (typeof n === "number") return n;
  if (n.exponent < 0 || n.exponent > 20 || n.mantissa > 0xffffffffn) return NaN;
  return (n.negative ? -1 : 1) * Number(n.mantissa) * (1 << n.exponent);
}

export function bitLength(n: bigint): number {
  if (n <= 0xffffffffn) return 32 - Math.clz32(Number(n));
  const hex = n.toString(16);
  return hex.length * 4 - Math.clz32(parseInt(hex[0]!, 16)) + 28;
}

/** Rounds to the nearest number of that precision, and to the even one at a tie. */
export function round(negative: boolean, mantissa: bigint, exponent: number, precision: number): Float {
  if (mantissa === 0n) return { negative, mantissa, exponent: 0, precision };
  const bits = bitLength(mantissa);
  spend(4 + (bits >> 5));
  if (Math.abs(bits + exponent) > MAX_BITS) throw tooLarge();
  if (bits > precision) {
    const excess = BigInt(bits - precision);
    const odd = (mantissa >> excess) & 1n;
    mantissa = (mantissa + (1n << (excess - 1n)) - 1n + odd) >> excess;
    exponent += bits - precision;
  }
  const zeros = bitLength(mantissa & -mantissa) - 1;
  return { negative, mantissa: mantissa >> BigInt(zeros), exponent: exponent + zeros, precision };
}

/** Rounds `dividend / divisor × 2^exponent`. */
export function ratio(
  negative: boolean,
  dividend: bigint,
  divisor: bigint,
  exponent: number,
  precision: number,
): Float {
  const shift = Math.max(0, precision + 2 + bitLength(divisor) - bitLength(dividend));
  const scaled = dividend << BigInt(shift);
  const inexact = scaled % divisor === 0n ? 0n : 1n;
  return round(negative, ((scaled / divisor) << 1n) | inexact, exponent - shift - 1, precision);
}

/** The long form of a finite number. */
export function expand(n: Num): Float {
  return typeof n === "number" ? round(isNegative(n), BigInt(Math.abs(n)), 0, FULL_PRECISION) : n;
}

export function fromInteger(n: bigint, precision?: number): Float {
  const magnitude = n < 0n ? -n : n;
  return round(n < 0n, magnitude, 0, precision ?? Math.max(64, bitLength(magnitude)));
}

/** A length or an index. */
export function fromCount(count: number): Float {
  let [odd, exponent] = [Math.abs(count), 0];
  for (; odd && odd % 2 === 0; odd /= 2) exponent++;
  return { negative: count < 0, mantissa: BigInt(odd), exponent, precision: 64 };
}

export function fromFloat(n: number): Num {
  if (!Number.isFinite(n)) return n;
  let [whole, exponent] = [Math.abs(n), 0];
  for (; !Number.isInteger(whole); whole *= 2) exponent--;
  return round(isNegative(n), BigInt(whole), exponent, 53);
}

export function toFloat(n: Num): number {
  if (typeof n === "number") return n;
  const { mantissa, exponent } = n.mantissa < 2n ** 53n ? n : round(false, n.mantissa, n.exponent, 53);
  const half = exponent >> 1;
  return (n.negative ? -1 : 1) * Number(mantissa) * 2 ** half * 2 ** (exponent - half);
}

/** A finite number without its fraction. */
export function truncate(n: Num): bigint {
  if (typeof n === "number") return BigInt(n);
  const magnitude = n.mantissa << BigInt(n.exponent);
  return n.negative ? -magnitude : magnitude;
}

/** Reads what Go's `big.ParseFloat` reads in base 10. */
export function parseNumber(text: string): Num | undefined {
  if (/^[+-]?\d{1,15}$/.test(text)) return Number(text);
  const negative = text.startsWith("-");
  if (/^[+-]?[Ii]nf$/.test(text)) return negative ? -Infinity : Infinity;
  const [, whole = "", fraction = "", base = "e", power = "0"] =
    /^[+-]?(\d*)(?:\.(\d*))?(?:([eEpP])([+-]?\d+))?$/.exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  if (whole.length + fraction.length > 2 * LIMITS.exponent) throw tooLarge();
  const digits = BigInt(whole + fraction);
  if (digits === 0n) return negative ? -0 : 0;
  const fives = (/e/i.test(base) ? Number(power) : 0) - fraction.length;
  const twos = Number(power) - fraction.length;
  if (Math.abs(twos) > MAX_BITS * 2) throw tooLarge();
  spend(Math.abs(fives) + (text.length << 1));
  return fives >= 0
    ? round(negative, digits * 5n ** BigInt(fives), twos, FULL_PRECISION)
    : ratio(negative, digits, 5n ** BigInt(-fives), twos, FULL_PRECISION);
}

export function tooLarge(): Error {
  return exceeded("a number's power of ten is beyond", LIMITS.exponent);
}
