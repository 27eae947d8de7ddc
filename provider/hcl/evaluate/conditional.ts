import { spend } from "../limits";
import type { Node } from "../syntax/tree";
import { describe } from "../values/convert";
import { ANY, BOOL, hasAny, type Type } from "../values/type";
import { unify } from "../values/unify";
import { isWhollyKnown, typeOf, unknown, type Value } from "../values/value";
import { valueOf } from "./expression";
import type { Evaluation } from "./run";
import type { Scope } from "./scope";

/** Both branches are evaluated, for their common type. Only the faults of the chosen one count. */
export function evaluateConditional(node: Node<"conditional">, scope: Scope, run: Evaluation): Value {
  spend(4);
  const then = run.aside(() => valueOf(node.then, scope, run));
  const otherwise = run.aside(() => valueOf(node.otherwise, scope, run));
  const type = commonType(then.value, otherwise.value);
  if (!type) {
    return run.fail(
      () => `the two results have no common type: ${describe(then.value)} and ${describe(otherwise.value)}`,
      node.span,
    );
  }
  const condition = run.convert(valueOf(node.condition, scope, run), BOOL, "invalid condition", node.condition.span);
  if (condition?.kind !== "bool") return run.undecided(type);
  const [chosen, other] = condition.value ? [then, otherwise] : [otherwise, then];
  const value = run.adopt(chosen);
  // A branch whose type is not known yet may still convert the chosen value, or clash with it.
  if (!other.fault && !isWhollyKnown(other.value) && hasAny(typeOf(other.value))) {
    const pending = run.undecided();
    if (!survivesConversion(value)) return pending;
  }
  return run.convert(value, type, "invalid result", node.span, true) ?? unknown(type);
}

function commonType(a: Value, b: Value): Type | undefined {
  const [x, y] = [typeOf(a), typeOf(b)];
  if (a.kind === "null" && x.kind === "any") return y;
  if (b.kind === "null" && y.kind === "any") return x;
  return x.kind === "any" || y.kind === "any" ? ANY : unify([x, y]);
}

function survivesConversion(value: Value): boolean {
  return value.kind === "string" || value.kind === "null" || ("size" in value && value.size === 1);
}
