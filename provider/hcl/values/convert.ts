import { clip } from "../../text";
import { spend } from "../limits";
import { formatNumber } from "./decimal";
import { parseNumber } from "./number";
import { refuse } from "./refusal";
import { set } from "./set";
import { ANY, STRING, hasAny, objectType, sameType, tupleType, typeName, withoutOptional, type Type } from "./type";
import { convertible, elementFor, unify } from "./unify";
import {
  bool,
  isMapping,
  isSequence,
  list,
  map,
  nullOf,
  numberOf,
  object,
  string,
  tuple,
  typeOf,
  unknown,
  type Mapping,
  type Sequence,
  type Value,
} from "./value";

/** Throws a Refusal if the value has no such form. */
export function convertValue(value: Value, to: Type): Value {
  if (to.kind === "any" || (value.kind === to.kind && "value" in value)) return value;
  if (to.kind === "list" && value.kind === "list" && (to.element === value.element || to.element === ANY)) return value;
  // By far the commonest conversion.
  if (to.kind === "list" && to.element === STRING && value.kind === "tuple") {
    if (value.items.every((item) => item.kind === "string")) return list(STRING, value.items);
  }
  const from = typeOf(value);
  if (sameType(from, to)) return value;
  return convertible(from, to) ? change(value, to) : refuse(mismatch(from, to));
}

/** A list, set or map of values whose types are the same, or not decided. `element` serves if there are none. */
export function collect(
  kind: "list" | "set" | "map",
  element: Type,
  items: readonly Value[],
  keys: string[] = [],
): Value {
  const types = items.map(typeOf);
  const common = types.find((type) => type.kind !== "any") ?? (items.length ? ANY : withoutOptional(element));
  if (!types.every((type) => type.kind === "any" || sameType(type, common))) {
    refuse(`all elements of a ${kind} must have the same type`);
  }
  const typed = items.map((item) => ("type" in item ? { ...item, type: common } : item));
  if (kind !== "map") return (kind === "list" ? list : set)(common, typed);
  return map(
    common,
    keys.map((key, i) => [key, typed[i]!]),
  );
}

/** "a string", "an object", "null". */
export function describe(value: Value): string {
  return value.kind === "null" ? "null" : named(typeOf(value));
}

export function named(type: Type): string {
  return type.kind === "any" ? "any value" : `${type.kind === "object" ? "an" : "a"} ${typeName(type)}`;
}

function change(value: Value, to: Type): Value {
  spend(2);
  if (to.kind === "any") return value;
  if ("type" in value) return (value.kind === "null" ? nullOf : unknown)(decide(withoutOptional(to), value.type));
  if (to.kind === "tuple" && isSequence(value))
    return tuple(value.items.map((item, i) => change(item, to.elements[i]!)));
  if (to.kind === "object" && isMapping(value)) {
    return object(
      [...to.attributes].map(([name, type]) => {
        const member = value.entries.get(name);
        if (member) return [name, convertValue(member, type)];
        return to.optional?.has(name) ? [name, nullOf(withoutOptional(type))] : refuse(missing(name));
      }),
    );
  }
  if ("element" in to && "size" in value) return toCollection(value, to.kind, to.element);
  if (value.kind === to.kind) return value;
  if (value.kind === "number") return string(formatNumber(value.value));
  if (value.kind === "bool") return string(String(value.value));
  if (value.kind !== "string") return refuse(mismatch(typeOf(value), to));

  const text = value.value;
  const wrong = (hint = ""): never => refuse(`${named(to)} is required, and this string is none${hint}`);
  if (to.kind === "number") return numberOf(parseNumber(text) ?? wrong());
  if (["true", "1", "false", "0"].includes(text)) return bool(text === "true" || text === "1");
  return wrong(/^(true|false)$/i.test(text) ? "; write it in lower case" : "");
}

function toCollection(value: Sequence | Mapping, kind: "list" | "set" | "map", wanted: Type): Value {
  const element = wanted.kind === "any" ? (elementFor(typeOf(value), wanted) ?? ANY) : wanted;
  // An element whose type is not known yet could still convert the others.
  if (!value.whollyKnown && element.kind !== "string" && hasAny(wanted) && hasAny(typeOf(value))) {
    return unknown({ kind, element: withoutOptional(wanted) });
  }
  let items = (isSequence(value) ? value.items : [...value.entries.values()]).map((item) => change(item, element));
  // Where the constraint leaves a part open, each element has filled it in its own way.
  const nested = "element" in element || element.kind === "object";
  if (items.length && (kind === "map" ? nested : kind === "list" && value.kind === "tuple") && hasAny(element)) {
    const common = unify(items.map(typeOf)) ?? refuse("the elements have no common type");
    items = items.map((item) => convertValue(item, common));
  }
  return collect(kind, element, items, isMapping(value) ? [...value.entries.keys()] : []);
}

/** Fills the open parts of `type` from `model`. */
function decide(type: Type, model: Type): Type {
  if (type.kind === "any") return model;
  if (model.kind === "any") return type;
  if ("element" in type) {
    return { kind: type.kind, element: decide(type.element, elementFor(model, ANY) ?? ANY) };
  }
  if (type.kind === "tuple" && model.kind === "tuple") {
    return tupleType(type.elements.map((element, i) => decide(element, model.elements[i] ?? ANY)));
  }
  if (type.kind !== "object") return type;
  const partOf = (name: string): Type =>
    model.kind === "object" ? (model.attributes.get(name) ?? ANY) : model.kind === "map" ? model.element : ANY;
  return objectType([...type.attributes].map(([name, attribute]) => [name, decide(attribute, partOf(name))]));
}

const missing = (name: string): string => `the attribute "${clip(name)}" is required`;

/** Names the innermost part that is at fault. */
function mismatch(from: Type, to: Type): string {
  if (from.kind === "object" && (to.kind === "object" || to.kind === "map")) {
    for (const name of (to.kind === "object" ? to : from).attributes.keys()) {
      const found = from.attributes.get(name);
      const wanted = to.kind === "object" ? to.attributes.get(name)! : to.element;
      if (found && !convertible(found, wanted)) return `attribute "${clip(name)}": ${mismatch(found, wanted)}`;
      if (!found && to.kind === "object" && !to.optional?.has(name)) return missing(name);
    }
    return "all elements must have the same type";
  }
  if (from.kind === "tuple" && to.kind === "tuple" && from.elements.length !== to.elements.length) {
    return `a tuple of length ${to.elements.length} is required, not of length ${from.elements.length}`;
  }
  if (from.kind === "tuple" && (to.kind === "tuple" || to.kind === "list" || to.kind === "set")) {
    for (const [i, found] of from.elements.entries()) {
      const wanted = to.kind === "tuple" ? to.elements[i]! : to.element;
      if (!convertible(found, wanted)) return `element ${i}: ${mismatch(found, wanted)}`;
    }
    return "all elements must have the same type";
  }
  return `${named(to)} is required, not ${named(from)}`;
}
