import type { HclFunction } from "../evaluate/scope";
import { LIMITS, spend } from "../limits";
import { add, atMost, compare, divide, modulo, multiply, negate, subtract } from "../values/arithmetic";
import { describe } from "../values/convert";
import {
  fromCount,
  fromFloat,
  fromInteger,
  isInfinite,
  isInteger,
  isNegative,
  precisionOf,
  toFloat,
  tooLarge,
  truncate,
  type Num,
} from "../values/number";
import { refuse } from "../values/refusal";
import { NUMBER, listType } from "../values/type";
import { list, number, numberOf, type Value } from "../values/value";
import { define, defineVariadic, int, known, num, type FunctionGroup, type Param } from "./define";
import { logarithm, power } from "./float-math";

const unary = (operation: (n: Num) => Num): HclFunction => define([num], NUMBER, (n) => numberOf(operation(n)));
const binary = (operation: (a: Num, b: Num) => Num): HclFunction =>
  define([num, num], NUMBER, (a, b) => numberOf(operation(a, b)));

const extreme = (direction: number): HclFunction =>
  defineVariadic([num], num, NUMBER, (rest, first) =>
    numberOf(rest.reduce((best, n) => (compare(n, best) === direction ? n : best), first)),
  );

const float: Param<number> = {
  type: NUMBER,
  read(value) {
    const n = num.read(value);
    return Number.isFinite(toFloat(n)) || isInfinite(n) ? toFloat(n) : refuse("the number is too large for a float");
  },
};

const floatResult = (n: number): Value => (Number.isNaN(n) ? refuse("the result is not a number") : number(n));

export const NUMBERS: FunctionGroup = {
  add: binary(add),
  subtract: binary(subtract),
  multiply: binary(multiply),
  divide: binary(divide),
  modulo: binary(modulo),
  negate: unary(negate),
  absolute: unary((n) => (isNegative(n) ? negate(n) : n)),
  ceil: unary((n) => roundAway(n, !isNegative(n))),
  floor: unary((n) => roundAway(n, isNegative(n))),
  int: unary((n) =>
    isInteger(n) ? n : isInfinite(n) ? refuse("an infinity has no whole part") : fromInteger(truncate(n)),
  ),
  min: extreme(-1),
  max: extreme(1),
  signum: define([int], NUMBER, (n) => numberOf(fromCount(Math.sign(n)))),
  log: define([float, float], NUMBER, (n, base) => floatResult(logarithm(n) / logarithm(base))),
  pow: define([float, float], NUMBER, (n, exponent) => floatResult(power(n, exponent))),

  parseint: define([known, int], NUMBER, (value, base) => {
    if (value.kind !== "string") refuse(`a string is required, not ${describe(value)}`);
    if (base < 2 || base > 62) refuse("the base must be from 2 to 62");
    return numberOf(fromInteger(parseInteger(value.value, base)));
  }),

  range: defineVariadic([num], num, listType(NUMBER), (rest, first) => {
    if (rest.length > 2) refuse("there are at most three arguments: start, limit and step");
    const [start, limit] = rest[0] === undefined ? [fromFloat(0), first] : [first, rest[0]];
    const step = rest[1] ?? fromCount(compare(limit, start) < 0 ? -1 : 1);
    const down = compare(step, 0) < 0;
    if (compare(limit, start) === (down ? 1 : -1)) refuse("the step leads away from the limit");
    const items: Value[] = [];
    for (let n = start; !(down ? atMost(n, limit) : atMost(limit, n)); n = add(n, step)) {
      if (items.push(numberOf(n)) > LIMITS.range) refuse(`there are more values than the limit of ${LIMITS.range}`);
    }
    return list(NUMBER, items);
  }),
};

/** To a whole number: away from zero, or else towards it. */
function roundAway(n: Num, away: boolean): Num {
  if (isInfinite(n)) return n;
  const step = away && !isInteger(n) ? (isNegative(n) ? -1n : 1n) : 0n;
  return fromInteger(truncate(n) + step, precisionOf(n));
}

const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/** Up to base 36, case does not matter. */
function parseInteger(text: string, base: number): bigint {
  const digits = text.replace(/^[+-]/, "");
  const wrong = (): never => refuse("the text is not a whole number in that base");
  if (!/^[\da-zA-Z]+$/.test(digits)) wrong();
  if (digits.length > 4 * LIMITS.exponent) throw tooLarge();
  spend(digits.length * (4 + (digits.length >> 8)));
  let whole = 0n;
  for (const character of base <= 36 ? digits.toLowerCase() : digits) {
    const digit = DIGITS.indexOf(character);
    whole = whole * BigInt(base) + BigInt(digit < base ? digit : wrong());
  }
  return text.startsWith("-") ? -whole : whole;
}
