// A matrix makes the same calls with the same arguments again and again, so their results are remembered.
import type { Expression, Node } from "../syntax/tree";
import { isWhollyKnown, sizeOf, type Value } from "../values/value";
import type { Evaluation } from "./run";
import type { Scope } from "./scope";

const LONGEST_TEXT = 1000;
const MOST_RESULTS = 1000;
const LARGEST_RESULT = 200;

const identities = new WeakMap<Value, number>();
let count = 0;

/** What `compute` gives, which must depend on nothing but `inputs`. */
export function remembered(
  results: Map<string, Value>,
  inputs: (Value | undefined)[],
  run: Evaluation,
  compute: () => Value,
): Value {
  const key = run.probing ? undefined : keyOf(inputs);
  if (key === undefined) return compute();
  const known = results.get(key);
  if (known) return known;
  const { faults, doubts } = run;
  const mark = faults.length;
  const result = compute();
  const isSure = faults.length === mark && run.doubts === doubts;
  if (isSure && results.size < MOST_RESULTS && sizeOf(result) <= LARGEST_RESULT) results.set(key, result);
  return result;
}

/** For calls of standard functions within one another: the variables that decide their result. */
export function memoOf(call: Node<"call">, scope: Scope): Node<"call">["memo"] {
  const variables: Node<"variable">[] = [];
  function isPure(node: Expression): boolean {
    if (node.kind === "variable") return variables.push(node) > 0;
    if (node.kind === "access") return node.steps.every(({ kind }) => kind === "attribute") && isPure(node.subject);
    if (node.kind !== "call") return node.kind === "literal";
    const callee = scope.function(node.name, node.span);
    return callee !== undefined && "call" in callee && !callee.impure && node.args.every(isPure);
  }
  return call.args.some(({ kind }) => kind === "call") && isPure(call) && { variables, results: new Map() };
}

/** Equal for equal arguments, most of the time, and never for unequal ones. Nothing if a call must not be skipped. */
function keyOf(args: (Value | undefined)[]): string | undefined {
  let key = "";
  for (const value of args) {
    if (!value || !isWhollyKnown(value)) return undefined;
    if (value.kind === "string" && value.value.length <= LONGEST_TEXT) key += `${value.value.length}:${value.value}`;
    else {
      // Values never change, so the same one is an equal one.
      if (!identities.has(value)) identities.set(value, count++);
      key += `#${identities.get(value)};`;
    }
  }
  return key;
}
