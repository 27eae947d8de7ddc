// Checks the variables, and describes them for `list`.
import {
  BOOL,
  STRING,
  convert,
  evaluate,
  isPrimitive,
  isWhollyKnown,
  toJson,
  typeName,
  typeOf,
  type Scope,
  type Type,
  type Value,
} from "../../hcl";
import { BakeError } from "../../text";
import type { Variable } from "../definition";
import { UNKNOWN } from "../../target";
import type { Declarations, VariableDeclaration } from "./declarations";
import { declaredType } from "./variable";

const NOTHING: Scope = {
  variable: () => undefined,
  function: () => undefined,
  variableNames: () => [],
  functionNames: () => [],
};

/** A condition that is not known yet passes: it is tried again when it is. */
export function validate({ label, validations }: VariableDeclaration, scope: Scope): void {
  for (const { condition, message } of validations) {
    const verdict = convert(evaluate(condition, scope), BOOL, condition.span, "the condition");
    if (verdict.kind === "null") throw new BakeError("the condition is null; it must be true or false", condition.span);
    if (verdict.kind !== "bool" || verdict.value) continue;
    const text = message && convert(evaluate(message, scope), STRING, message.span, "error_message");
    throw new BakeError(
      `invalid value for "${label}"${text?.kind === "string" ? `: ${text.value}` : ""}`,
      condition.span,
    );
  }
}

/** A description is a constant, so in JSON it is no template. */
export function descriptionOf({ attributes }: VariableDeclaration): string {
  const expression = attributes.get("description")?.expression;
  if (!expression || expression.kind === "json-string") return expression?.text ?? "";
  const text = convert(evaluate(expression, NOTHING), STRING, expression.span, "description");
  if (text.kind !== "string") throw new BakeError("description: expected a string, found null", expression.span);
  return text.value;
}

export function describeVariables({ variables, globals }: Declarations, scope: Scope): Variable[] {
  return [...variables].map(([name, variable]) => {
    const type = globals.has(name) ? undefined : declaredType(variable);
    const value = shown(scope.variable(name, variable.span, [])!, type);
    return { name, description: descriptionOf(variable) || undefined, type: type && typeName(type), value };
  });
}

function shown(value: Value, type: Type | undefined): string | undefined {
  if (value.kind === "null") return undefined;
  if (!isWhollyKnown(value)) return UNKNOWN;
  const text = isPrimitive(typeOf(value)) ? convert(value, STRING) : undefined;
  return text?.kind === "string" ? text.value : toJson(value, type);
}
