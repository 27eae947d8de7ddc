import { spend } from "../limits";
import { bitLength, expand, isInfinite, isNegative, truncate, type Float, type Num } from "./number";

/** 0.digits × 10^point, with no zero at either end of the digits. */
export interface Decimal {
  digits: string;
  point: number;
}

/** With no exponent, and with the fewest digits that read back as the same number. */
export function formatNumber(n: Num): string {
  if (isInfinite(n)) return n > 0 ? "+Inf" : "-Inf";
  if (typeof n === "number") return Object.is(n, -0) ? "-0" : String(n);
  if (n.mantissa && n.exponent >= 0 && bitLength(n.mantissa) + n.exponent <= n.precision) return String(truncate(n));
  const decimal = shortest(n);
  return (n.negative ? "-" : "") + fixed(decimal, Math.max(0, decimal.digits.length - decimal.point));
}

/** Go's verbs `e`, `f` and `g`. Without a precision, `g` has the fewest digits. */
export function formatFloat(n: Num, verb: "e" | "f" | "g", precision?: number): string {
  if (isInfinite(n)) return formatNumber(n);
  const sign = isNegative(n) ? "-" : "";
  const float = expand(n);
  if (verb !== "g") {
    const places = precision ?? 6;
    const all = exact(float.mantissa, float.exponent);
    if (verb === "e") return sign + scientific(rounded(all, places + 1), places);
    return sign + fixed(rounded(all, all.point + places), places);
  }
  const wanted = precision === undefined ? undefined : Math.max(1, precision);
  const decimal = wanted ? rounded(exact(float.mantissa, float.exponent), wanted) : shortest(float);
  const { digits, point } = decimal;
  if (digits && (point < -3 || point > (wanted ?? 6))) return sign + scientific(decimal, digits.length - 1);
  return sign + fixed(decimal, Math.max(0, digits.length - point));
}

function fixed({ digits, point }: Decimal, places: number): string {
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, "0") : "0";
  const fraction = point < 0 ? "0".repeat(-point) + digits : digits.slice(point);
  return places ? `${whole}.${fraction.padEnd(places, "0").slice(0, places)}` : whole;
}

function scientific({ digits, point }: Decimal, places: number): string {
  const power = digits ? point - 1 : 0;
  return `${fixed({ digits, point: 1 }, places)}e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`;
}

function exact(mantissa: bigint, exponent: number): Decimal {
  spend(20 + Math.abs(exponent) / 4 + (exponent / 300) ** 2);
  const text = String(exponent < 0 ? mantissa * 5n ** BigInt(-exponent) : mantissa << BigInt(exponent));
  return trimmed(text, text.length + Math.min(0, exponent));
}

function trimmed(text: string, point: number): Decimal {
  let end = text.length;
  while (text[end - 1] === "0") end--;
  return { digits: text.slice(0, end), point: end ? point : 0 };
}

function cut({ digits, point }: Decimal, length: number, up: boolean): Decimal {
  if (length >= digits.length) return { digits, point };
  if (!up) return trimmed(digits.slice(0, length), point);
  const text = String(BigInt(digits.slice(0, length)) + 1n);
  return trimmed(text, point + text.length - length);
}

function rounded(decimal: Decimal, length: number): Decimal {
  if (length < 0) return decimal;
  const rest = decimal.digits.slice(length);
  return cut(decimal, length, rest === "5" ? Number(decimal.digits[length - 1]) % 2 === 1 : rest > "5");
}

/** Cuts the digits at the first place where they part from those of the number half a unit below or above. */
function shortest({ mantissa, exponent, precision }: Float): Decimal {
  const decimal = exact(mantissa, exponent);
  if (!mantissa) return decimal;
  const shift = precision + 1 - bitLength(mantissa);
  const [below, above] = [-1n, 1n].map(
    (half) => exact((mantissa << BigInt(shift)) + half, exponent - shift).digits,
  ) as [string, string];
  // A tie reads back as the even neighbour, so for an even mantissa the bounds themselves will do.
  const even = shift > 1;
  for (let length = 1; length <= decimal.digits.length; length++) {
    const digit = (digits: string): number => Number(digits[length - 1] ?? 0);
    const [low, own, high] = [digit(below), digit(decimal.digits), digit(above)];
    const down = low !== own || (even && length === below.length);
    const up = own !== high && (even || own + 1 < high || length < above.length);
    if (down || up) return down && up ? rounded(decimal, length) : cut(decimal, length, up);
  }
  return decimal;
}
