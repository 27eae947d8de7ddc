// Expands a block into its targets: one, or one for each combination of its matrix.
import {
  STRING,
  convert,
  evaluate,
  isMapping,
  isSequence,
  withVariables,
  type Expression,
  type Scope,
  type Value,
} from "../../hcl";
import { BakeError, clip, type Span } from "../../text";
import { checkTargets, createMeter } from "../limits";
import type { LabelledBlock } from "./declarations";
import { checkBlockReference, type Globals } from "./globals";

export interface Instance {
  name: string;
  declaration: LabelledBlock;
  scope: Scope;
  /** Which element of each axis it has. */
  positions?: ReadonlyMap<string, number>;
}

export function expand(declaration: LabelledBlock, { scope, inspect }: Globals): Instance[] {
  const [matrix, name] = [declaration.attributes.get("matrix"), declaration.attributes.get("name")];
  if (name && !matrix) throw new BakeError("only a target with a matrix can have a name", name.span);
  for (const attribute of [matrix, name]) {
    if (attribute) inspect(attribute.expression).references.forEach(checkBlockReference);
  }
  const combinations = matrix ? combinationsOf(matrix.expression, scope) : [{ scope }];
  if (combinations.length > 0) checkName(declaration.label, declaration.span);

  const names = new Set<string>();
  return combinations.map((combination) => {
    const text = name ? nameOf(name.expression, combination.scope) : declaration.label;
    if (names.has(text)) {
      const hint = name ? "each axis must play a part in the name" : "give it a name that uses each axis";
      throw new BakeError(
        `the matrix makes two targets named "${text}"; ${hint}`,
        name?.expression.span ?? declaration.span,
      );
    }
    names.add(text);
    return { name: text, declaration, ...combination };
  });
}

export function checkName(name: string, span: Span): void {
  if (!/^[\w-]+$/.test(name))
    throw new BakeError(`"${clip(name)}" is not a valid name; use only letters, digits, "_" and "-"`, span);
}

/** Each target is a resource, and Pulumi must be told of all resources before it knows such values. */
export function notKnownInTime(what: string, span: Span): BakeError {
  const reason = "the targets must be known in a preview, and their names are not kept secret";
  return new BakeError(
    `${what} cannot depend on a secret, on timestamp(), uuidv4() or bcrypt(), or on a value that is not known yet: ${reason}`,
    span,
  );
}

function combinationsOf(expression: Expression, scope: Scope): Pick<Instance, "scope" | "positions">[] {
  const { span } = expression;
  const matrix = evaluate(expression, scope);
  if (matrix.kind === "unknown") throw notKnownInTime("the axes of a matrix", span);
  if (!isMapping(matrix)) throw new BakeError("a matrix must be a map of lists", span);

  const axes = [...matrix.entries].map(([key, axis]) => {
    if (axis.kind === "unknown") throw notKnownInTime(`the length of the axis "${clip(key)}"`, span);
    if (isSequence(axis)) return { key, values: axis.items };
    if (isMapping(axis)) return { key, values: [...axis.entries.values()] };
    throw new BakeError(`the axis "${clip(key)}" must be a list`, span);
  });
  if (axes.some(({ values }) => values.length === 0)) return [];
  const count = axes.reduce((product, { values }) => product * values.length, 1);
  checkTargets(count, span);
  createMeter()(count * axes.length, span);

  return Array.from({ length: count }, (_, index) => {
    const positions = new Map<string, number>();
    const variables = new Map<string, Value>();
    let stride = count;
    for (const { key, values } of axes) {
      const position = Math.floor(index / (stride /= values.length)) % values.length;
      positions.set(key, position);
      variables.set(key, values[position]!);
    }
    return { scope: withVariables(scope, variables), positions };
  });
}

function nameOf(expression: Expression, scope: Scope): string {
  const name = convert(evaluate(expression, scope), STRING, expression.span, "name");
  if (name.kind === "unknown") throw notKnownInTime("the name of a target", expression.span);
  if (name.kind !== "string") throw new BakeError("name: expected a string, found null", expression.span);
  checkName(name.value, expression.span);
  return name.value;
}
