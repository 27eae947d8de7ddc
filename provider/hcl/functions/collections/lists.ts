import { checkSize, spend } from "../../limits";
import { collect, convertValue, describe } from "../../values/convert";
import { fromCount } from "../../values/number";
import { refuse } from "../../values/refusal";
import { distinct, equal } from "../../values/set";
import { ANY, BOOL, NUMBER, STRING, isPrimitive, listType, type Type } from "../../values/type";
import { unify } from "../../values/unify";
import {
  bool,
  compareText,
  isSequence,
  isWhollyKnown,
  list,
  numberOf,
  tuple,
  typeOf,
  unknown,
  type Sequence,
  type Value,
} from "../../values/value";
import {
  STRINGS,
  anything,
  define,
  defineVariadic,
  int,
  int64,
  itemsIn,
  known,
  ordered,
  partial,
  sequence,
  stringList,
  texts,
  type FunctionGroup,
  type Param,
} from "../define";

const anyList: Param<Sequence> = { ...sequence, type: listType(ANY) };

/** An unknown result has the type of the first argument, if that is a list. */
const likeFirst = (args: Value[]): Type => args.map(typeOf).find((type, i) => !i && type.kind === "list") ?? ANY;

/** Other items, in a tuple if `model` is one and else in a list. */
const refill = (model: Sequence, items: readonly Value[]): Value =>
  model.kind === "tuple" ? tuple(items) : list(model.element, items);

/** Nothing if that cannot be told yet. */
const same = (a: Value, b: Value): boolean | undefined =>
  isWhollyKnown(a) && isWhollyKnown(b) ? equal(a, b) : undefined;

export const LISTS: FunctionGroup = {
  length: define([partial], NUMBER, (value) => {
    if (value.kind === "map") return numberOf(fromCount(value.entries.size));
    if (isSequence(value)) return numberOf(fromCount(value.items.length));
    const hint = value.kind === "string" ? "; use strlen" : value.kind === "object" ? "; use length(keys(…))" : "";
    return refuse(`a list or a map is required, not ${describe(value)}${hint}`);
  }),

  element: define([ordered, int64], ANY, ({ items }, i) => {
    return items.length ? items.at(Number(i % BigInt(items.length)))! : refuse("the list is empty");
  }),

  contains: define([sequence, partial], BOOL, ({ items }, wanted) => {
    const answers = items.map((item) => same(item, wanted));
    spend(answers.length);
    return answers.includes(true) ? bool(true) : answers.includes(undefined) ? unknown(BOOL) : bool(false);
  }),

  indexof: define([ordered, known], NUMBER, ({ items }, wanted) => {
    const i = items.findIndex((item) => same(item, wanted) !== false);
    if (i < 0) refuse("the value is not in the list");
    return isWhollyKnown(items[i]!) ? numberOf(fromCount(i)) : unknown(NUMBER);
  }),

  compact: define([{ ...known, type: STRINGS }], STRINGS, (value) => {
    const filled = itemsIn(value).filter((item) => item.kind === "string" && item.value);
    return list(STRING, filled);
  }),

  distinct: define([{ ...anyList, unknowns: undefined }], likeFirst, (all) => refill(all, distinct(all.items))),
  reverselist: define([sequence], likeFirst, (all) => refill(all, all.items.toReversed())),

  sort: define([texts], STRINGS, (all) => {
    spend(all.length * Math.log2(all.length + 1));
    return stringList(all.sort(compareText));
  }),

  slice: define([ordered, int, int], likeFirst, (all, start, end) => {
    const { length } = all.items;
    if (start < 0 || start > end || end > length) refuse(`the start and the end must be in order, from 0 to ${length}`);
    return refill(all, all.items.slice(start, end));
  }),

  chunklist: define([anyList, int], ANY, (all, size) => {
    if (size < 0) refuse("the size must not be negative");
    const chunks: Value[] = [];
    const step = size || Infinity;
    for (let at = 0; at < all.items.length; at += step) chunks.push(refill(all, all.items.slice(at, at + step)));
    return list(typeOf(all), chunks);
  }),

  concat: defineVariadic([ordered], ordered, ANY, (rest, first) => {
    const lists = [first, ...rest];
    checkSize(lists.reduce((count, { items }) => count + items.length, 0));
    const type = lists.every(({ kind }) => kind === "list") ? unify(lists.map(typeOf)) : undefined;
    if (type?.kind !== "list") return tuple(lists.flatMap(itemsIn));
    const items = lists.flatMap((each) => itemsIn(convertValue(each, type)));
    return collect("list", type.element, items);
  }),

  coalescelist: defineVariadic([], anything, ANY, (args) => {
    const unknownAt = args.findIndex((value) => value.kind === "unknown");
    const seen = unknownAt < 0 ? args : args.slice(0, unknownAt);
    const wrong = seen.find((value) => !["list", "tuple"].includes(typeOf(value).kind));
    if (wrong) refuse(`a list is required, not ${describe(wrong)}`);
    const first = seen.find((value) => isSequence(value) && value.items.length);
    return first ?? (unknownAt < 0 ? refuse("at least one list must not be empty") : unknown());
  }),

  flatten: define([sequence], ANY, (nested) => {
    const flat = (value: Value): readonly Value[] => (isSequence(value) ? itemsIn(value).flatMap(flat) : [value]);
    spend(nested.size * nested.depth);
    const items = flat(nested);
    const settled = (type: Type): boolean => isPrimitive(type) || type.kind === "object" || type.kind === "map";
    return items.every((item) => item.kind !== "unknown" || settled(item.type)) ? tuple(items) : unknown();
  }),
};
