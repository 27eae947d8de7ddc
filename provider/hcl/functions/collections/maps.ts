import { collect, convertValue, describe } from "../../values/convert";
import { isInteger, toFloat } from "../../values/number";
import { refuse } from "../../values/refusal";
import { ANY, BOOL, sameType } from "../../values/type";
import {
  bool,
  isMapping,
  isSequence,
  list,
  map,
  object,
  string,
  tuple,
  typeOf,
  type Mapping,
  type Value,
} from "../../values/value";
import {
  define,
  defineVariadic,
  known,
  ordered,
  partial,
  stringList,
  text,
  texts,
  type FunctionGroup,
  type Param,
} from "../define";

const mapping: Param<Mapping> = {
  ...partial,
  read: (value) => (isMapping(value) ? value : refuse(`a map or an object is required, not ${describe(value)}`)),
};

export const MAPS: FunctionGroup = {
  keys: define([mapping], ANY, ({ kind, entries }) => {
    return kind === "map" ? stringList([...entries.keys()]) : tuple([...entries.keys()].map(string));
  }),

  values: define([mapping], ANY, (subject) => {
    const items = [...subject.entries.values()];
    return subject.kind === "map" ? list(subject.element, items) : tuple(items);
  }),

  lookup: define([mapping, text, { ...known, unknowns: "anywhere" }], ANY, (subject, key, fallback) => {
    const otherwise = subject.kind === "map" ? convertValue(fallback, subject.element) : fallback;
    return subject.entries.get(key) ?? otherwise;
  }),

  merge: defineVariadic([], { ...partial, nullable: true }, ANY, (args) => {
    // cty checks no type after a bare null, so from there on an empty list passes.
    const bareNull = args.findIndex((value) => value.kind === "null" && value.type.kind === "any");
    const entries = args.flatMap((value, i) => {
      const unchecked = bareNull >= 0 && i >= bareNull;
      if (value.kind === "null" && (unchecked || value.type.kind === "map" || value.type.kind === "object")) return [];
      return unchecked && isSequence(value) && !value.items.length ? [] : [...mapping.read(value).entries];
    });
    const type = args[0] && args[0].kind !== "object" ? typeOf(args[0]) : ANY;
    const alike = type.kind === "map" && args.every((value) => sameType(typeOf(value), type));
    return alike ? map(type.element, entries) : object(entries);
  }),

  zipmap: define([texts, ordered], ANY, (keys, values) => {
    if (keys.length !== values.items.length) refuse(`there are ${keys.length} keys and ${values.items.length} values`);
    if (values.kind === "list") return collect("map", values.element, values.items, keys);
    return object(keys.map((key, i) => [key, values.items[i]!]));
  }),

  hasindex: define([partial, known], BOOL, (subject, key) => bool(elementAt(subject, key) !== undefined)),
  index: define([partial, known], ANY, (subject, key) => elementAt(subject, key) ?? refuse("there is no such element")),
};

/** Unlike `subject[key]`, this converts no key and takes no object. */
function elementAt(subject: Value, key: Value): Value | undefined {
  if (subject.kind === "map") return key.kind === "string" ? subject.entries.get(key.value) : undefined;
  const { items } = ordered.read(subject);
  return key.kind === "number" && isInteger(key.value) ? items[toFloat(key.value)] : undefined;
}
