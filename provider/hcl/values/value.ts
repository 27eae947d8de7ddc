import { checkLength, checkNesting, checkSize, spend } from "../limits";
import { fromFloat, type Num } from "./number";
import { ANY, BOOL, NUMBER, STRING, objectType, tupleType, type Type } from "./type";

/** Kept on each collection, since parts are shared: twenty doublings would make a walk of a million steps. */
interface Measures {
  size: number;
  depth: number;
  whollyKnown: boolean;
}

export type Sequence = Measures & { items: readonly Value[] } & (
    { kind: "tuple" } | { kind: "list"; element: Type } | { kind: "set"; element: Type }
  );

/** Its entries are in the byte order of their keys. */
export type Mapping = Measures & { entries: ReadonlyMap<string, Value> } & (
    { kind: "object" } | { kind: "map"; element: Type }
  );

/** Values never change. Make them with the functions below. */
export type Value =
  | { kind: "string"; value: string }
  | { kind: "number"; value: Num }
  | { kind: "bool"; value: boolean }
  | { kind: "null"; type: Type }
  | { kind: "unknown"; type: Type }
  | Sequence
  | Mapping;

type Entries = Iterable<readonly [string, Value]>;

const TRUE: Value = { kind: "bool", value: true };
const FALSE: Value = { kind: "bool", value: false };

export const bool = (value: boolean): Value => (value ? TRUE : FALSE);
export const nullOf = (type: Type = ANY): Value => ({ kind: "null", type });
export const unknown = (type: Type = ANY): Value => ({ kind: "unknown", type });

export function string(text: string): Value {
  checkLength(text.length);
  spend(text.length >> 4);
  return { kind: "string", value: normalize(text) };
}

/** A number with the 53 bits of a float, as one from the environment has. */
export const number = (value: number): Value => numberOf(fromFloat(value));
export const numberOf = (value: Num): Value => ({ kind: "number", value });

export const tuple = (items: readonly Value[]): Value =>
  measure({ kind: "tuple", items, size: 1, depth: 1, whollyKnown: true }, items);

/** The items must be of the type `element`. */
export function list(element: Type, items: readonly Value[]): Value {
  return measure({ kind: "list", element, items, size: 1, depth: 1, whollyKnown: true }, items);
}

/** Of two entries with one key, the later stays. */
export function object(unsorted: Entries): Value {
  const entries = sortEntries(unsorted);
  return measure({ kind: "object", entries, size: 1, depth: 1, whollyKnown: true }, entries.values());
}

export function map(element: Type, unsorted: Entries): Value {
  const entries = sortEntries(unsorted);
  return measure({ kind: "map", element, entries, size: 1, depth: 1, whollyKnown: true }, entries.values());
}

export const isSequence = (value: Value): value is Sequence => "items" in value;
export const isMapping = (value: Value): value is Mapping => "entries" in value;
export const isWhollyKnown = (value: Value): boolean =>
  "size" in value ? value.whollyKnown : value.kind !== "unknown";

export function sizeOf(value: Value): number {
  if (value.kind === "string") return 1 + (value.value.length >> 6);
  return "size" in value ? value.size : 1;
}

export function typeOf(value: Value): Type {
  switch (value.kind) {
    case "string":
      return STRING;
    case "number":
      return NUMBER;
    case "bool":
      return BOOL;
    case "null":
    case "unknown":
      return value.type;
    case "tuple":
      spend(value.items.length);
      return tupleType(value.items.map(typeOf));
    case "object":
      spend(value.entries.size * 3);
      return objectType([...value.entries].map(([name, attribute]) => [name, typeOf(attribute)]));
    default:
      return { kind: value.kind, element: value.element };
  }
}

/** cty keeps every string in Unicode's composed form. */
export function normalize(text: string): string {
  if (!/[\u0300-\uffff]/.test(text)) return text;
  // Putting a run of combining marks in order takes quadratic time.
  for (const [run] of text.matchAll(/\p{M}{32,}/gu)) spend(run.length ** 2 / 32);
  return text.normalize("NFC");
}

/** The order of UTF-8 bytes. JavaScript's own differs: it puts surrogate pairs before U+E000. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  if (/[\ue000-\uffff]/.test(a) || /[\ue000-\uffff]/.test(b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : 1;
}

/** Adds the members to the measures of a collection that was made as if empty. */
export function measure(collection: Sequence | Mapping, members: Iterable<Value>): Value {
  let count = 0;
  for (const member of members) {
    count++;
    collection.size += sizeOf(member);
    collection.whollyKnown &&= isWhollyKnown(member);
    if ("depth" in member && member.depth >= collection.depth) collection.depth = member.depth + 1;
  }
  spend(count + 1);
  checkSize(collection.size);
  checkNesting(collection.depth);
  return collection;
}

function sortEntries(entries: Entries): Map<string, Value> {
  const pairs = Array.from(entries, ([key, value]) => {
    spend(6 + (key.length >> 4));
    return [normalize(key), value] as const;
  });
  return new Map(pairs.sort((a, b) => compareText(a[0], b[0])));
}
