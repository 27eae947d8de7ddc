import type { HclFunction } from "../../evaluate/scope";
import { checkSize } from "../../limits";
import { collect, convertValue } from "../../values/convert";
import { refuse } from "../../values/refusal";
import { equal, memberKey } from "../../values/set";
import { ANY, BOOL, hasAny, partsOf, sameType, setType, tupleType } from "../../values/type";
import { unify } from "../../values/unify";
import { bool, isWhollyKnown, tuple, typeOf, unknown, type Sequence, type Value } from "../../values/value";
import { define, defineVariadic, itemsIn, known, sequence, type FunctionGroup, type Param } from "../define";

const anySet: Param<Sequence> = { ...sequence, type: setType(ANY) };

type Operation = (a: readonly Value[], b: readonly Value[]) => readonly Value[];

function having(wanted: boolean): Operation {
  return (a, b) => {
    const others = new Set(b.map(memberKey));
    return a.filter((item) => others.has(memberKey(item)) === wanted);
  };
}

const without = having(false);

function combine(sets: Sequence[], operation: Operation): Value {
  // An empty set of no particular type has no say in the result's.
  const types = sets.flatMap((each) =>
    partsOf(typeOf(each)).filter((type) => each.items.length || type.kind !== "any"),
  );
  const element = types.length ? (unify(types) ?? refuse("the sets have no common element type")) : ANY;
  const converted = sets.map((each) => convertValue(each, setType(element)));
  const type = typeOf(converted[0]!);
  if (!converted.every((each) => sameType(typeOf(each), type))) refuse("the sets have no common element type");
  return collect("set", partsOf(type)[0]!, converted.map(itemsIn).reduce(operation));
}

const overMany = (operation: Operation): HclFunction =>
  defineVariadic([anySet], anySet, setType(ANY), (rest, first) => combine([first, ...rest], operation));

export const SETS: FunctionGroup = {
  setunion: overMany((a, b) => (checkSize(a.length + b.length), [...a, ...without(b, a)])),
  setintersection: overMany(having(true)),
  setsymmetricdifference: overMany((a, b) => [...without(a, b), ...without(b, a)]),
  setsubtract: define([anySet, anySet], setType(ANY), (a, b) => combine([a, b], without)),
  sethaselement: define([anySet, known], BOOL, ({ items }, wanted) =>
    bool(items.some((item) => equal(item, wanted) && memberKey(item) === memberKey(wanted))),
  ),

  setproduct: defineVariadic([sequence, sequence], sequence, ANY, (rest, first, second) => {
    const factors = [first, second, ...rest];
    if (factors.some((factor) => !isWhollyKnown(factor) && hasAny(typeOf(factor)))) return unknown();
    const types = factors.map((factor) => {
      const parts = partsOf(typeOf(factor));
      return parts.length ? (unify(parts) ?? refuse("the elements of each list must have a common type")) : ANY;
    });
    const count = factors.some(({ items }) => !items.length)
      ? 0
      : factors.reduce((n, { items }) => n * items.length, 1);
    checkSize(count * (factors.length + 1));
    const columns = count ? factors.map(({ items }, i) => items.map((item) => convertValue(item, types[i]!))) : [];
    // A row's number, read in the mixed radix of the lengths, picks its elements. The last changes fastest.
    const rows = Array.from({ length: count }, (_, row) => {
      let period = count;
      return tuple(columns.map((column) => column[Math.floor(row / (period /= column.length)) % column.length]!));
    });
    return collect(factors.some(({ kind }) => kind === "set") ? "set" : "list", tupleType(types), rows);
  }),
};
