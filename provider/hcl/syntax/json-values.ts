// Values as JSON, the way cty writes and reads them.
import { clip } from "../../text";
import { LimitError, checkLength, spend } from "../limits";
import { readJson } from "./json";
import { SyntaxFault } from "./scanner";
import type { Expression, Node } from "./tree";
import { collect, convertValue, named } from "../values/convert";
import { formatNumber } from "../values/decimal";
import { isInfinite } from "../values/number";
import { refuse } from "../values/refusal";
import {
  ANY,
  BOOL,
  NUMBER,
  STRING,
  isPrimitive,
  objectType,
  sameType,
  tupleType,
  withoutOptional,
  type Type,
} from "../values/type";
import { isSequence, nullOf, object, string, tuple, typeOf, type Value } from "../values/value";

/** Where `type` is open, the value is written together with its own type. */
export function encodeJson(value: Value, type?: Type): string {
  spend(2);
  if (value.kind === "unknown") refuse("the value is not known yet");
  if (type?.kind === "any" && typeOf(value).kind !== "any") {
    return `{"value":${encodeJson(value)},"type":${JSON.stringify(typeToJson(typeOf(value)))}}`;
  }
  if (value.kind === "null") return "null";
  if (value.kind === "string") return quoteJson(value.value);
  if (value.kind === "bool") return String(value.value);
  if (value.kind === "number")
    return isInfinite(value.value) ? refuse("JSON has no infinity") : formatNumber(value.value);
  const parts = isSequence(value)
    ? value.items.map((item, i) => encodeJson(item, type && partOf(type, i)))
    : [...value.entries].map(([key, item]) => `${quoteJson(key)}:${encodeJson(item, type && partOf(type, key))}`);
  checkLength(parts.reduce((length, part) => length + part.length, 0));
  return isSequence(value) ? `[${parts.join()}]` : `{${parts.join()}}`;
}

/** Go escapes what HTML and JavaScript would trip over. */
export function quoteJson(text: string): string {
  spend(text.length >> 3);
  return JSON.stringify(text).replace(/[<>&\u2028\u2029]/g, (character) => {
    spend(2);
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** Without a type, arrays become tuples and objects objects. */
export function decodeJson(text: string, type?: Type): Value {
  spend(text.length);
  try {
    const { json, rest } = readJson({ name: "", text });
    // Go's decoder stops after one value. Only jsondecode looks further, and a closing bracket satisfies it.
    if (!type && !/^[\]}]|^$/.test(rest)) refuse("invalid JSON: there is more after the value");
    return type ? typed(json, type) : untyped(json);
  } catch (error) {
    // The place that matters is that of the call, not one in the text.
    if (error instanceof LimitError) throw new LimitError(error.reason);
    if (!(error instanceof SyntaxFault)) throw error;
    return refuse(`invalid JSON at character ${error.span.start + 1}: ${error.reason.replace(/, found [^]*/, "")}`);
  }
}

function partOf(type: Type, key: string | number): Type | undefined {
  if ("element" in type) return type.element;
  if (type.kind === "tuple") return type.elements[Number(key)];
  return type.kind === "object" ? type.attributes.get(String(key)) : undefined;
}

function membersOf(json: Node<"object">): [string, Expression][] {
  return json.entries.map(({ key, value }) => [(key as Node<"json-string">).text, value]);
}

function untyped(json: Expression): Value {
  if (json.kind === "tuple") return tuple(json.items.map(untyped));
  if (json.kind === "json-string") return string(json.text);
  if (json.kind !== "object") return (json as Node<"literal">).value;
  const members = new Map<string, Value>();
  for (const [key, member] of membersOf(json)) {
    const [earlier, value] = [members.get(key), untyped(member)];
    if (earlier && !sameType(typeOf(earlier), typeOf(value))) refuse("an object has one key twice");
    members.set(key, value);
  }
  return object(members);
}

function typed(json: Expression, type: Type): Value {
  if (json.kind === "literal" && json.value.kind === "null") return nullOf(withoutOptional(type));
  if (isPrimitive(type)) {
    const { source, start, end } = json.span;
    const asWritten = type.kind === "string" && json.kind === "literal";
    return convertValue(asWritten ? string(source.text.slice(start, end)) : untyped(json), type);
  }
  if (json.kind === "tuple" && (type.kind === "list" || type.kind === "set")) {
    const items = json.items.map((item) => typed(item, type.element));
    return collect(type.kind, type.element, items);
  }
  if (json.kind === "tuple" && type.kind === "tuple") {
    if (json.items.length !== type.elements.length) refuse(`a tuple of length ${type.elements.length} is required`);
    return tuple(json.items.map((item, i) => typed(item, type.elements[i]!)));
  }
  if (type.kind === "any") return selfTyped(json);
  if (json.kind !== "object" || (type.kind !== "map" && type.kind !== "object")) refuse(`${named(type)} is required`);
  const members = new Map(
    membersOf(json).map(([key, member]) => {
      return [key, typed(member, partOf(type, key) ?? refuse(`the type has no attribute "${clip(key)}"`))];
    }),
  );
  if (type.kind !== "object") return collect("map", type.element, [...members.values()], [...members.keys()]);
  return object([...type.attributes].map(([name, part]) => [name, members.get(name) ?? nullOf(withoutOptional(part))]));
}

function selfTyped(json: Expression): Value {
  const members = new Map(json.kind === "object" ? membersOf(json) : []);
  const [value, type] = [members.get("value"), members.get("type")];
  if (!value || !type || members.size > 2) refuse('where the type is "any", JSON must be {"value": …, "type": …}');
  return typed(value, typeFromJson(type));
}

function typeToJson(type: Type): unknown {
  if ("element" in type) return [type.kind, typeToJson(type.element)];
  if (type.kind === "tuple") return ["tuple", type.elements.map(typeToJson)];
  if (type.kind !== "object") return type.kind === "any" ? "dynamic" : type.kind;
  return ["object", Object.fromEntries([...type.attributes].map(([name, part]) => [name, typeToJson(part)]))];
}

function typeFromJson(json: Expression): Type {
  const [head, inner] = json.kind === "tuple" ? json.items : [json];
  const kind = head?.kind === "json-string" ? head.text : "";
  const simple = [STRING, NUMBER, BOOL, ANY].find((type) => typeToJson(type) === kind);
  if (simple && head === json) return simple;
  if (inner && (kind === "list" || kind === "set" || kind === "map")) return { kind, element: typeFromJson(inner) };
  if (kind === "tuple" && inner?.kind === "tuple") return tupleType(inner.items.map(typeFromJson));
  if (kind !== "object" || inner?.kind !== "object") refuse('the "type" is not one of cty\'s');
  return objectType(membersOf(inner).map(([name, part]) => [name, typeFromJson(part)]));
}
