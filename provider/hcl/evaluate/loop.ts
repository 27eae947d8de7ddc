import { spend } from "../limits";
import { dependenciesOf } from "../syntax/inspect";
import type { Expression, Node } from "../syntax/tree";
import { describe } from "../values/convert";
import { fromCount } from "../values/number";
import { BOOL, STRING, isPrimitive } from "../values/type";
import {
  isMapping,
  isSequence,
  isWhollyKnown,
  numberOf,
  object,
  string,
  tuple,
  typeOf,
  unknown,
  type Value,
} from "../values/value";
import { kindOf } from "./access";
import { valueOf } from "./expression";
import type { Evaluation } from "./run";
import { withVariables, type Scope } from "./scope";

export function evaluateFor(node: Node<"for">, outer: Scope, run: Evaluation): Value {
  const collection = valueOf(node.collection, outer, run);
  if (collection.kind === "null" || (!("size" in collection) && isPrimitive(typeOf(collection)))) {
    return run.fail(`"for" needs a collection, not ${describe(collection)}`, node.collection.span);
  }
  if (kindOf(collection) === "any") return run.undecided();

  const variables = new Map<string, Value>();
  const scope = withVariables(outer, variables);
  const bind = (key: () => Value, value: Value): void => {
    spend(2);
    if (node.keyName) variables.set(node.keyName, key());
    variables.set(node.valueName, value);
  };
  const test = (condition: Expression): Value =>
    run.convert(valueOf(condition, scope, run), BOOL, "invalid condition", condition.span) ?? unknown();

  const { condition } = node;
  if (condition) {
    // HCL tries the condition once with unknowns, so a wrong one fails even for an empty collection.
    bind(unknown, unknown());
    const { probing } = run;
    run.probing = true;
    const { fault } = run.aside(() => test(condition));
    run.probing = probing;
    const decisive = fault || ("size" in collection && collection.size === 1);
    if (decisive && !probing && readsUnknown(node, condition, outer)) run.doubts++;
    else if (fault) return run.fail(fault.reason, fault.span);
  }
  if (collection.kind === "unknown") return run.undecided();

  const items: Value[] = [];
  const groups = new Map<string, Value[]>();
  let known = true;
  forEach(collection, bind, () => {
    const included = condition && test(condition);
    if (included?.kind === "bool" && !included.value) return;
    if (included && included.kind !== "bool") return void (known = false);
    if (!node.key) return void items.push(valueOf(node.value, scope, run));

    const key = run.convert(valueOf(node.key, scope, run), STRING, "invalid key", node.key.span);
    if (key?.kind !== "string") return void (known = false);
    const [value, group] = [valueOf(node.value, scope, run), groups.get(key.value)];
    if (!group) groups.set(key.value, [value]);
    else if (node.group) group.push(value);
    else run.fail("two elements give the same key; to group them, put ... after the value", node.key.span);
  });
  if (!known) return run.undecided();
  return node.key
    ? object([...groups].map(([key, group]) => [key, node.group ? tuple(group) : group[0]!]))
    : tuple(items);
}

function readsUnknown({ keyName, valueName }: Node<"for">, condition: Expression, scope: Scope): boolean {
  return dependenciesOf(condition).references.some(({ name, span, path }) => {
    const value = name !== keyName && name !== valueName && scope.variable(name, span, path);
    return value && !isWhollyKnown(value);
  });
}

/** In a set, each element is its own key. */
function forEach(collection: Value, bind: (key: () => Value, value: Value) => void, body: () => void): void {
  if (isMapping(collection)) {
    for (const [key, value] of collection.entries) {
      bind(() => string(key), value);
      body();
    }
  } else if (isSequence(collection)) {
    collection.items.forEach((item, i) => {
      bind(() => (collection.kind === "set" ? item : numberOf(fromCount(i))), item);
      body();
    });
  }
}
