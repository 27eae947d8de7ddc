// Inside the language, faults are cheap records with no stack. Here they become BakeErrors.
import { BakeError, messageOf, type Span } from "../text";
import { valueOf } from "./evaluate/expression";
import { Evaluation, reasonOf } from "./evaluate/run";
import type { Scope } from "./evaluate/scope";
import { readType } from "./evaluate/type-expression";
import { LimitError, grantAllowance, placed, withBudget } from "./limits";
import type { Expression } from "./syntax/tree";
import { convertValue } from "./values/convert";
import { Refusal } from "./values/refusal";
import type { Type } from "./values/type";
import { string, type Value } from "./values/value";

const json = (): typeof import("./syntax/json-values") => require("./syntax/json-values");

const NO_NAMES: Scope = {
  variable: () => undefined,
  function: () => undefined,
  variableNames: () => [],
  functionNames: () => [],
};

/** Without a scope the expression must be a constant, and a JSON string is plain text. */
export function evaluate(expression: Expression, scope?: Scope): Value {
  if (!scope && expression.kind === "json-string") return string(expression.text);
  grantAllowance();
  return running(expression.span, (run) => valueOf(expression, scope ?? NO_NAMES, run));
}

export function typeConstraint(expression: Expression): Type {
  return running(expression.span, (run) => readType(expression, run)!);
}

export function convert(value: Value, type: Type, span?: Span, what?: string): Value {
  return reported(() => convertValue(value, type), span, what);
}

/** Reads JSON into a value of that type. */
export function fromJson(text: string, type: Type, span?: Span, what?: string): Value {
  return reported(() => json().decodeJson(text, type), span, what);
}

export function toJson(value: Value, type?: Type): string {
  return reported(() => json().encodeJson(value, type));
}

function running<Result>(span: Span, action: (run: Evaluation) => Result): Result {
  const run = new Evaluation();
  const result = reported(() => action(run), span);
  const fault = run.faults[0];
  if (fault) throw new BakeError(reasonOf(fault), fault.span);
  return result;
}

function reported<Result>(action: () => Result, span?: Span, what?: string): Result {
  try {
    return withBudget(action);
  } catch (error) {
    if (error instanceof Refusal) throw new BakeError(what ? `${what}: ${error.reason}` : error.reason, span);
    // The depth limit cannot know how much stack the caller's scope uses between two expressions.
    if (messageOf(error) === "Maximum call stack size exceeded")
      throw new LimitError("this is nested too deeply", span);
    throw placed(error, span);
  }
}
