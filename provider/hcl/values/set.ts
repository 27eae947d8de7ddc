// What makes two values the same, and the order in which a set holds them.
import { spend } from "../limits";
import { compare, sameNumber } from "./arithmetic";
import { formatFloat, formatNumber } from "./decimal";
import { isInteger, isNegative, isZero, truncate } from "./number";
import { sameType, setType, type Type } from "./type";
import {
  compareText,
  isMapping,
  isSequence,
  isWhollyKnown,
  measure,
  sizeOf,
  typeOf,
  unknown,
  type Value,
} from "./value";

/** An unknown element could equal any other and sort anywhere, so it makes the whole set unknown. */
export function set(element: Type, items: readonly Value[]): Value {
  if (!items.every(isWhollyKnown)) return unknown(setType(element));
  const keyed = distinct(items, memberKey).map((item) => ({ item, key: "size" in item ? sortKey(item) : "" }));
  spend(keyed.length * Math.log2(keyed.length + 1));
  keyed.sort(({ item: a, key: aKey }, { item: b, key: bKey }) => {
    if (a.kind === "null" || b.kind === "null") return Number(a.kind === "null") - Number(b.kind === "null");
    if (a.kind === "string" && b.kind === "string") return compareText(a.value, b.value);
    if (a.kind === "number" && b.kind === "number")
      return compare(a.value, b.value) || Number(isNegative(b.value)) - Number(isNegative(a.value));
    if (a.kind === "bool" && b.kind === "bool") return Number(a.value) - Number(b.value);
    return compareText(aKey, bKey);
  });
  const sorted = keyed.map(({ item }) => item);
  return measure({ kind: "set", element, items: sorted, size: 1, depth: 1, whollyKnown: true }, sorted);
}

/** The first of each run of equal values, all known and of one type. */
export function distinct(items: readonly Value[], keyOf = identity): Value[] {
  const seen = new Set<string>();
  return items.filter((item) => seen.size < seen.add(keyOf(item)).size);
}

/** For wholly known values. Their types must match, so a tuple never equals a list; but all nulls are equal. */
export function equal(a: Value, b: Value): boolean {
  spend(1);
  if (a.kind !== b.kind) return false;
  if (a.kind === "number" && b.kind === "number") return sameNumber(a.value, b.value);
  if (sizeOf(a) !== sizeOf(b)) return false;
  spend(sizeOf(a));
  if ("value" in a && "value" in b) return a.value === b.value;
  return a.kind === "null" || (sameType(typeOf(a), typeOf(b)) && identity(a) === identity(b));
}

/** The same text for equal values of one type. */
const identity = (value: Value): string => spell(value, "0");

/** A set goes by hashes, and those tell -0 from 0. */
export const memberKey = (value: Value): string => spell(value, "-0");

function spell(value: Value, negativeZero: string): string {
  spend(3);
  if (isSequence(value)) return `[${value.items.map((item) => spell(item, negativeZero)).join()}]`;
  if (isMapping(value))
    return `{${[...value.entries].map(([key, item]) => sized(key) + spell(item, negativeZero)).join()}}`;
  if (value.kind === "string") return sized(value.value);
  if (value.kind !== "number") return value.kind === "bool" ? String(value.value) : "null";
  if (isZero(value.value) && isNegative(value.value)) return negativeZero;
  return isInteger(value.value) ? String(truncate(value.value)) : formatNumber(value.value);
}

function sized(text: string): string {
  spend(text.length >> 4);
  return `${text.length}:${text}`;
}

/** cty orders collections by the text that it hashes them from. */
function sortKey(value: Value): string {
  spend(3);
  const each = (items: Iterable<Value>): string => Array.from(items, (item) => `${sortKey(item)};`).join("");
  switch (value.kind) {
    case "string":
      return quote(value.value);
    case "number":
      return formatFloat(value.value, "g", 10);
    case "bool":
      return value.value ? "T" : "F";
    case "list":
    case "set":
      return `[${each(value.items)}]`;
    case "tuple":
      return `<${each(value.items)}>`;
    case "object":
      return `<${each(value.entries.values())}>`;
    case "map":
      return `{${[...value.entries].map(([key, item]) => `${quote(key)}:${sortKey(item)};`).join("")}}`;
    default:
      return "~";
  }
}

/** Go's `%q`. */
function quote(text: string): string {
  spend(text.length >> 1);
  const escaped = text.replace(/["\\]|[^ \p{L}\p{M}\p{N}\p{P}\p{S}]/gu, (character) => {
    const code = character.codePointAt(0)!;
    const short = 'abtnvfr"\\'['\x07\b\t\n\v\f\r"\\'.indexOf(character)];
    const [letter, width] = code < 0x80 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
    return `\\${short ?? letter + code.toString(16).padStart(width, "0")}`;
  });
  return `"${escaped}"`;
}
