import { spend } from "../limits";

export type Type =
  | { kind: "string" | "number" | "bool" }
  /** Not decided yet: the type of a bare `null`, and a constraint that takes everything. */
  | { kind: "any" }
  | { kind: "list" | "set" | "map"; element: Type }
  | { kind: "tuple"; elements: readonly Type[] }
  | { kind: "object"; attributes: ReadonlyMap<string, Type>; optional?: ReadonlySet<string> };

export const STRING: Type = { kind: "string" };
export const NUMBER: Type = { kind: "number" };
export const BOOL: Type = { kind: "bool" };
export const ANY: Type = { kind: "any" };

export const listType = (element: Type): Type => ({ kind: "list", element });
export const setType = (element: Type): Type => ({ kind: "set", element });
export const mapType = (element: Type): Type => ({ kind: "map", element });
export const tupleType = (elements: readonly Type[]): Type => ({ kind: "tuple", elements });

export function objectType(attributes: Iterable<readonly [string, Type]>, optional?: ReadonlySet<string>): Type {
  return { kind: "object", attributes: new Map(attributes), ...(optional?.size ? { optional } : {}) };
}

export function isPrimitive(type: Type): boolean {
  return type.kind === "string" || type.kind === "number" || type.kind === "bool";
}

/** The types directly inside a type. */
export function partsOf(type: Type): readonly Type[] {
  if ("element" in type) return [type.element];
  if (type.kind === "tuple") return type.elements;
  return type.kind === "object" ? [...type.attributes.values()] : [];
}

export function hasAny(type: Type): boolean {
  spend(1);
  return type.kind === "any" || partsOf(type).some(hasAny);
}

export function sameType(a: Type, b: Type): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind) return false;
  spend(1);
  if ("element" in a && "element" in b) return sameType(a.element, b.element);
  if (a.kind === "tuple" && b.kind === "tuple") {
    return a.elements.length === b.elements.length && a.elements.every((type, i) => sameType(type, b.elements[i]!));
  }
  if (a.kind !== "object" || b.kind !== "object") return true;
  if (a.attributes.size !== b.attributes.size) return false;
  for (const [name, type] of a.attributes) {
    const other = b.attributes.get(name);
    if (!other || !sameType(type, other) || !a.optional?.has(name) !== !b.optional?.has(name)) return false;
  }
  return true;
}

/** A value's type has no optional attributes: they belong to constraints. */
export function withoutOptional(type: Type): Type {
  spend(1);
  if ("element" in type) return { kind: type.kind, element: withoutOptional(type.element) };
  if (type.kind === "tuple") return tupleType(type.elements.map(withoutOptional));
  if (type.kind !== "object") return type;
  return objectType([...type.attributes].map(([name, attribute]) => [name, withoutOptional(attribute)]));
}

/** As cty names a constraint: "list of string", "object", "any type". */
export function typeName(type: Type): string {
  if (type.kind === "any") return "any type";
  if (!("element" in type)) return type.kind;
  return `${type.kind} of ${type.element.kind === "any" ? "any single type" : typeName(type.element)}`;
}
