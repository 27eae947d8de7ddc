import { clip, didYouMean, type Span } from "../../text";
import { spend } from "../limits";
import type { TraversalStep } from "../syntax/tree";
import { collect, describe } from "../values/convert";

import { isInteger, toFloat } from "../values/number";
import { ANY, NUMBER, STRING, listType, tupleType, type Type } from "../values/type";
import { isMapping, isSequence, list, tuple, typeOf, unknown, type Value } from "../values/value";
import { valueOf } from "./expression";
import type { Evaluation } from "./run";
import type { Scope } from "./scope";

export function applySteps(value: Value, steps: TraversalStep[], scope: Scope, run: Evaluation): Value {
  for (const step of steps) {
    spend(1);
    if (step.kind === "attribute") value = member(value, step.name, step.span, run);
    else if (step.kind === "index") value = index(value, valueOf(step.key, scope, run), step.span, run);
    else value = splat(value, step.span, run, (item) => applySteps(item, step.steps, scope, run));
  }
  return value;
}

/** What kind of value it is, or will be. */
export const kindOf = (value: Value): Type["kind"] => ("type" in value ? value.type.kind : value.kind);

function member(subject: Value, name: string, span: Span, run: Evaluation): Value {
  const missing = (names: () => Iterable<string>): Value =>
    run.fail(() => `unknown attribute "${clip(name)}"${didYouMean(name, names())}`, span);
  if (isMapping(subject)) return subject.entries.get(name) ?? missing(() => subject.entries.keys());
  if (subject.kind === "unknown") {
    const { type } = subject;
    if (type.kind === "any") return run.undecided();
    if (type.kind === "map") return run.undecided(type.element);
    if (type.kind === "object") {
      return type.attributes.has(name)
        ? run.undecided(type.attributes.get(name))
        : missing(() => type.attributes.keys());
    }
  }
  const hint = isSequence(subject) ? `; for that of each element, write [*].${clip(name)}` : "";
  return run.fail(() => `${describe(subject)} has no attribute "${clip(name)}"${hint}`, span);
}

function index(subject: Value, given: Value, span: Span, run: Evaluation): Value {
  if (subject.kind === "null") return run.fail("null has no elements", span);
  if (given.kind === "null") return run.fail("an index must not be null", span);
  const kind = kindOf(subject);
  if (kind === "any" || kindOf(given) === "any") return run.undecided();
  const numbered = kind === "list" || kind === "tuple";
  if (!numbered && kind !== "map" && kind !== "object")
    return run.fail(() => `${describe(subject)} has no index`, span);

  const key = run.convert(given, numbered ? NUMBER : STRING, "invalid index", span);
  if (!key) return unknown();
  if (key.kind === "string") {
    const { value, fault, doubtful } = run.aside(() => member(subject, key.value, span, run));
    // A computed key may be a secret, so the keys that would do are named instead.
    const choices = (): string =>
      isMapping(subject) ? `; it has: ${clip([...subject.entries.keys()].join(", "), 200)}` : "";
    return fault ? run.fail(() => `the ${kind} has no such key${choices()}`, span) : run.adopt({ value, doubtful });
  }
  const type = "type" in subject ? subject.type : subject;
  const items = isSequence(subject)
    ? subject.items
    : type.kind === "tuple" && "elements" in type
      ? type.elements
      : undefined;
  if (key.kind !== "number" || !items) return run.undecided("element" in type ? type.element : ANY);
  const item = isInteger(key.value) ? items[toFloat(key.value)] : undefined;
  if (!item) {
    return run.fail(() => `a ${kind} of ${items.length} has no element at this index`, span);
  }
  return isSequence(subject) ? (item as Value) : run.undecided(item as Type);
}

/** A value that is no sequence counts as a sequence of one, and its null as an empty one. */
function splat(subject: Value, span: Span, run: Evaluation, each: (item: Value) => Value): Value {
  const typeFor = (element: Type): Type => {
    const { value, fault } = run.aside(() => each(unknown(element)));
    return typeOf(run.adopt({ value, fault, doubtful: false }));
  };
  if (subject.kind === "null") {
    return ["list", "set", "tuple"].includes(subject.type.kind)
      ? run.fail("a null list has no elements", span)
      : tuple([]);
  }
  if (subject.kind === "unknown") {
    const { type } = subject;
    if (type.kind === "list" || type.kind === "set") return run.undecided(listType(typeFor(type.element)));
    return run.undecided(type.kind === "tuple" ? tupleType(type.elements.map(typeFor)) : ANY);
  }
  if (subject.kind !== "list" && subject.kind !== "set") {
    return tuple((subject.kind === "tuple" ? subject.items : [subject]).map(each));
  }
  if (!subject.items.length) return list(typeFor(subject.element), []);
  const items = subject.items.map(each);
  return run.attempt("invalid splat", span, () => collect("list", ANY, items)) ?? unknown();
}
