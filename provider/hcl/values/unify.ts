// The questions that cty answers from types alone: can one become another, and which one can several become?
import { spend } from "../limits";
import { ANY, isPrimitive, objectType, partsOf, sameType, tupleType, type Type } from "./type";

/** Whether some value of the type `from` converts. A string may still turn out to be no number. */
export function convertible(from: Type, to: Type): boolean {
  spend(1);
  if (from === to || from.kind === "any" || to.kind === "any") return true;
  if (isPrimitive(to)) return isPrimitive(from) && (from.kind === to.kind || [from.kind, to.kind].includes("string"));
  if (to.kind === "tuple") {
    if (from.kind !== "tuple" || from.elements.length !== to.elements.length) return false;
    return from.elements.every((element, i) => convertible(element, to.elements[i]!));
  }
  if (to.kind === "object") {
    if (from.kind !== "object" && from.kind !== "map") return false;
    return [...to.attributes].every(([name, wanted]) => {
      const optional = to.optional?.has(name) ?? false;
      if (from.kind !== "object") return optional || convertible(from.element, wanted);
      const found = from.attributes.get(name);
      return found ? convertible(found, wanted) : optional;
    });
  }
  const sources = to.kind === "map" ? ["map", "object"] : ["list", "set", "tuple"];
  if (!("element" in to) || !sources.includes(from.kind)) return false;
  const element = elementFor(from, to.element);
  return element !== undefined && partsOf(from).every((part) => convertible(part, element));
}

/** The element type that a value of the type `from` gets in a collection of `wanted`. */
export function elementFor(from: Type, wanted: Type): Type | undefined {
  if (wanted.kind !== "any") return wanted;
  const parts = partsOf(from);
  if (!parts.length) return ANY;
  const common = unify(parts);
  const undecided = from.kind === "tuple" && common?.kind === "any" && parts.some((part) => part.kind !== "any");
  return undecided ? undefined : common;
}

/** The one type that all of these convert to, if there is one. */
export function unify(all: readonly Type[]): Type | undefined {
  spend(all.length);
  const types: Type[] = [];
  for (const type of all) if (!types.some((other) => sameType(other, type))) types.push(type);
  if (types.length < 2) return types[0];

  const kinds = new Set(types.map((type) => type.kind));
  const undecided = kinds.delete("any");
  const only = (...wanted: Type["kind"][]): boolean =>
    kinds.size === wanted.length && wanted.every((kind) => kinds.has(kind));
  if (kinds.size === 1 && !types.some(isPrimitive)) return undecided ? ANY : unifyAlike(types);
  if (!undecided && (only("map", "object") || only("list", "tuple"))) {
    const kind = kinds.has("map") ? "map" : "list";
    const loose = asCollection(
      kind,
      types.filter((type) => type.kind !== kind),
    );
    const common = loose && unify(types.map((type) => (type.kind === kind ? type : loose)));
    if (common) return common;
  }
  if (kinds.has("object") && kinds.has("tuple")) return undefined;
  return byPreference(types).find((candidate) => takesAll(candidate, types));
}

const takesAll = (candidate: Type, types: Type[]): boolean => types.every((type) => convertible(type, candidate));

function asCollection(kind: "list" | "set" | "map", types: Type[]): Type | undefined {
  const element = unify(types.flatMap(partsOf));
  return element && takesAll({ kind, element }, types) ? { kind, element } : undefined;
}

/** Tuples and objects of one shape keep it. Of different shapes, they become a list or a map. */
function unifyAlike(types: Type[]): Type | undefined {
  const first = types[0]!;
  if ("element" in first) return asCollection(first.kind, types);
  const fallback = first.kind === "tuple" ? "list" : "map";
  const rows = types.map((type) => partsInStep(first, type));
  if (!rows.every((row) => row !== undefined)) return asCollection(fallback, types);
  const columns = rows[0]!.map((_, i) => unify(rows.map((row) => row[i]!)));
  if (!columns.every((column) => column !== undefined)) return undefined;
  const common =
    first.kind === "object"
      ? objectType([...first.attributes.keys()].map((name, i) => [name, columns[i]!]))
      : tupleType(columns);
  return takesAll(common, types) ? common : asCollection(fallback, types);
}

/** The parts of `type` in the order of those of `model`, if the two have one shape. */
function partsInStep(model: Type, type: Type): readonly Type[] | undefined {
  if (model.kind !== type.kind || partsOf(model).length !== partsOf(type).length) return undefined;
  if (model.kind !== "object" || type.kind !== "object") return partsOf(type);
  const parts = [...model.attributes.keys()].map((name) => type.attributes.get(name));
  return parts.every((part) => part !== undefined) ? parts : undefined;
}

/** Each type comes after all that are preferred to it. */
function byPreference(types: Type[]): Type[] {
  const waiting = new Map(types.map((type) => [type, types.filter((other) => preference(other, type) < 0).length]));
  const order = types.filter((type) => !waiting.get(type));
  for (const done of order) {
    for (const type of types) {
      if (preference(done, type) < 0 && !waiting.set(type, waiting.get(type)! - 1).get(type)) order.push(type);
    }
  }
  return order;
}

const PREFERRED: Partial<Record<Type["kind"], Type["kind"][]>> = {
  string: ["number", "bool"],
  list: ["tuple", "set"],
  tuple: ["set"],
  map: ["object"],
};

/** Negative if `a` is the better common type, positive if `b` is. */
function preference(a: Type, b: Type): number {
  spend(2);
  const beats = (x: Type, y: Type): number => Number(y.kind === "any" || !!PREFERRED[x.kind]?.includes(y.kind));
  if (a.kind !== b.kind) return beats(b, a) - beats(a, b);
  const others = partsInStep(a, b);
  const votes = others ? partsOf(a).map((part, i) => preference(part, others[i]!)) : [];
  return Number(votes.includes(1)) - Number(votes.includes(-1));
}
