import type { Span } from "../../text";
import type { BinaryOperator, Node } from "../syntax/tree";
import { add, atMost, compare, divide, modulo, multiply, negate, subtract } from "../values/arithmetic";
import type { Num } from "../values/number";
import { equal } from "../values/set";
import { BOOL, NUMBER } from "../values/type";
import { convertible } from "../values/unify";
import { bool, isWhollyKnown, numberOf, unknown, type Value } from "../values/value";
import { valueOf } from "./expression";
import type { EvaluationResult, Evaluation } from "./run";
import type { Scope } from "./scope";

const ARITHMETIC = { "+": add, "-": subtract, "*": multiply, "/": divide, "%": modulo };

export const COMPARISONS = {
  "<": (a: Num, b: Num): boolean => compare(a, b) < 0,
  ">": (a: Num, b: Num): boolean => compare(a, b) > 0,
  "<=": atMost,
  ">=": (a: Num, b: Num): boolean => atMost(b, a),
};

export function evaluateUnary({ operator, operand }: Node<"unary">, scope: Scope, run: Evaluation): Value {
  const type = operator === "-" ? NUMBER : BOOL;
  const value = run.convert(valueOf(operand, scope, run), type, `invalid operand of ${operator}`, operand.span);
  if (value?.kind === "number") return numberOf(negate(value.value));
  return value?.kind === "bool" ? bool(!value.value) : run.undecided(type);
}

export function evaluateBinary({ first, rest }: Node<"binary">, scope: Scope, run: Evaluation): Value {
  let left = run.aside(() => valueOf(first, scope, run));
  let leftSpan = first.span;
  for (const { operator, operand } of rest) {
    const right = run.aside(() => valueOf(operand, scope, run));
    const spans = [leftSpan, operand.span] as const;
    left = run.aside(() =>
      operator === "&&" || operator === "||"
        ? logical(operator, left, right, spans, run)
        : strict(operator, left, right, spans, run),
    );
    leftSpan = { source: first.span.source, start: first.span.start, end: operand.span.end };
  }
  return run.adopt(left);
}

type Spans = readonly [Span, Span];

function strict(
  operator: Exclude<BinaryOperator, "&&" | "||">,
  left: EvaluationResult,
  right: EvaluationResult,
  spans: Spans,
  run: Evaluation,
): Value {
  const [x, y] = [run.adopt(left), run.adopt(right)];
  const type = operator in ARITHMETIC ? NUMBER : BOOL;
  if (left.fault || right.fault) return unknown(type);
  if (operator === "==" || operator === "!=") {
    return isWhollyKnown(x) && isWhollyKnown(y) ? bool(equal(x, y) === (operator === "==")) : run.undecided(BOOL);
  }
  const what = `invalid operand of ${operator}`;
  const [a, b] = [run.convert(x, NUMBER, what, spans[0]), run.convert(y, NUMBER, what, spans[1])];
  if (a?.kind !== "number" || b?.kind !== "number") return run.undecided(type);
  if (type === BOOL) return bool(COMPARISONS[operator as keyof typeof COMPARISONS](a.value, b.value));
  const operation = ARITHMETIC[operator as keyof typeof ARITHMETIC];
  return run.attempt(what, spans[1], () => numberOf(operation(a.value, b.value))) ?? unknown(type);
}

/** Both sides are evaluated and must be bools, but a side that settles the answer hides the faults of the other. */
function logical(
  operator: "&&" | "||",
  left: EvaluationResult,
  right: EvaluationResult,
  spans: Spans,
  run: Evaluation,
): Value {
  const what = `invalid operand of ${operator}`;
  const [a, b] = [left, right].map(({ value, fault }, i) => {
    // The unknown that stands in for a faulty side is no cause for doubt.
    if (fault && value.kind === "unknown" && convertible(value.type, BOOL)) return value;
    return run.convert(value, BOOL, what, spans[i]!, true);
  });
  if (!a || !b) return unknown(BOOL);

  // For settling the answer, HCL takes null as false.
  const decisive = operator === "||";
  const settles = (value: Value): boolean =>
    value.kind !== "unknown" && (value.kind === "bool" && value.value) === decisive;
  const following = (side: EvaluationResult, value: Value): Value => run.adopt({ ...side, value });
  if (settles(a)) return following(left, bool(decisive));
  if (settles(b)) return following(right, bool(decisive));
  // A right side that is not known yet may still settle the answer, and so hide a fault on the left.
  if (b.kind === "unknown" && !right.fault && !run.probing) return run.undecided(BOOL);
  if (a.kind === "unknown") return following(left, run.undecided(BOOL));
  if (b.kind === "unknown") return following(right, run.undecided(BOOL));
  run.adopt(left);
  run.adopt(right);
  const nullAt = [a.kind, b.kind].indexOf("null");
  return nullAt < 0 ? bool(!decisive) : run.fail(`${what}: it must not be null`, spans[nullAt]!, BOOL);
}
