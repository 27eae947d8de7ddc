// The value of one variable: its default, its type and what overrides it.
import {
  ANY,
  STRING,
  bool,
  convert,
  fromJson,
  isPrimitive,
  keywordOf,
  list,
  map,
  nullOf,
  number,
  set,
  string,
  tuple,
  typeConstraint,
  typeName,
  typeOf,
  unknown,
  type Type,
  type Value,
} from "../../hcl";
import { BakeError, clip } from "../../text";
import { UNKNOWN, about, parseBool, splitCsv, tryParseFloat } from "../../target";
import type { LabelledBlock } from "./declarations";

/** Text from `--var` or the environment, under the variable's name or under `NAME_JSON`. */
export interface GivenText {
  name: string;
  text: string;
}

export function declaredType({ attributes }: LabelledBlock): Type | undefined {
  const expression = attributes.get("type")?.expression;
  const isNull = expression?.kind === "literal" && expression.value.kind === "null";
  return expression && !isNull && keywordOf(expression) !== "null" ? typeConstraint(expression) : undefined;
}

export function valueOf(
  variable: LabelledBlock,
  type: Type | undefined,
  fallback: Value | undefined,
  given: GivenText | undefined,
): Value {
  const { label, span } = variable;
  const defaultSpan = variable.attributes.get("default")?.expression.span;
  const initial = fallback && type ? convert(fallback, type, defaultSpan, `the default of "${label}"`) : fallback;
  if (!given) return initial ?? (type ? nullOf(type) : string(""));

  const subject = `the value given for ${given.name}`;
  const isJson = type && given.name !== label;
  if (isJson) return given.text === UNKNOWN ? unknown(type) : fromJson(given.text, type, span, subject);
  return about(subject, span, () => {
    if (type) return fromText(given.text, type, label);
    const inferred = initial ? typeOf(initial) : ANY;
    if (isPrimitive(inferred) || inferred.kind === "any")
      return fromText(given.text, inferred.kind === "any" ? STRING : inferred, label);
    throw new BakeError(`a variable whose default is a list or an object can be overridden only if it has a type`);
  });
}

/** Collections of strings, numbers and bools are written as CSV, and an entry of a map as `KEY:VALUE`. */
function fromText(text: string, type: Type, name: string): Value {
  const parts = "element" in type ? [type.element] : type.kind === "tuple" ? type.elements : [type];
  if (!parts.every(isPrimitive))
    throw new BakeError(`a variable of type ${typeName(type)} must be given as JSON, in ${name}_JSON`);
  if (text === UNKNOWN) return unknown(type);
  if (isPrimitive(type)) return primitiveOf(text, type);

  const fields = splitCsv(text);
  if (type.kind === "tuple") {
    if (fields.length !== parts.length) throw new BakeError(`expected ${parts.length} values, found ${fields.length}`);
    return tuple(fields.map((field, i) => primitiveOf(field, parts[i]!)));
  }
  const element = parts[0]!;
  if (type.kind !== "map")
    return (type.kind === "set" ? set : list)(
      element,
      fields.map((field) => primitiveOf(field, element)),
    );
  return map(
    element,
    fields.map((field) => {
      const pair = splitCsv(field, ":");
      if (pair.length !== 2) throw new BakeError(`"${clip(field)}" is not KEY:VALUE`);
      return [pair[0]!, primitiveOf(pair[1]!, element)];
    }),
  );
}

function primitiveOf(text: string, { kind }: Type): Value {
  if (kind !== "number") return kind === "bool" ? bool(parseBool(text)) : string(text);
  const value = tryParseFloat(text);
  if (value === undefined) throw new BakeError(`"${clip(text)}" is not a number`);
  return number(value);
}
