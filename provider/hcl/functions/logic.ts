import { COMPARISONS } from "../evaluate/operators";
import type { HclFunction } from "../evaluate/scope";
import { convertValue } from "../values/convert";
import { refuse } from "../values/refusal";
import { equal } from "../values/set";
import { ANY, BOOL, hasAny } from "../values/type";
import { unify } from "../values/unify";
import { bool, isWhollyKnown, typeOf, unknown } from "../values/value";
import { anything, define, defineVariadic, flag, known, num, type FunctionGroup } from "./define";

const operand = { ...known, nullable: true };

const comparison = (operator: keyof typeof COMPARISONS): HclFunction =>
  define([num, num], BOOL, (a, b) => bool(COMPARISONS[operator](a, b)));

export const LOGIC: FunctionGroup = {
  and: define([flag, flag], BOOL, (a, b) => bool(a && b)),
  or: define([flag, flag], BOOL, (a, b) => bool(a || b)),
  not: define([flag], BOOL, (a) => bool(!a)),
  equal: define([operand, operand], BOOL, (a, b) => bool(equal(a, b))),
  notequal: define([operand, operand], BOOL, (a, b) => bool(!equal(a, b))),
  lessthan: comparison("<"),
  lessthanorequalto: comparison("<="),
  greaterthan: comparison(">"),
  greaterthanorequalto: comparison(">="),

  coalesce: defineVariadic([], anything, ANY, (args) => {
    const first = args.find((value) => value.kind !== "null") ?? refuse("at least one argument must not be null");
    const type = unify(args.map(typeOf)) ?? refuse("the arguments have no common type");
    // A later argument whose type is not known yet could still convert the first.
    const open = args.some((value) => !isWhollyKnown(value) && hasAny(typeOf(value)));
    return open && first.kind !== "string" ? unknown() : convertValue(first, type);
  }),
};
