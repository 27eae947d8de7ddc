import type { Span } from "../../text";
import type { Expression } from "../syntax/tree";
import type { Type } from "../values/type";
import type { Value } from "../values/value";

/**
 * The names that an expression sees. Each is asked for when evaluation reaches it, so a scope may work its values out
 * lazily. What a scope throws passes through `try`, `can` and a branch not taken; `undefined` is an ordinary error.
 */
export interface Scope {
  /** `path` is as in `Reference`: for `target.app.tags` an object with only that member is answer enough. */
  variable(name: string, span: Span, path: readonly (string | undefined)[]): Value | undefined;
  function(name: string, span: Span): HclFunction | undefined;
  /** For "did you mean". */
  variableNames(): Iterable<string>;
  functionNames(): Iterable<string>;
}

export interface Parameter {
  type: Type;
  nullable?: boolean;
  /** Whether the function sees an argument that is or holds an unknown. By default the result is then unknown. */
  unknowns?: "inside" | "anywhere";
}

export type HclFunction =
  | {
      params: Parameter[];
      variadic?: Parameter;
      /** The type of an unknown result. */
      returns: Type | ((args: Value[]) => Type);
      call(args: Value[]): Value;
      /** Its result does not follow from its arguments. */
      impure?: true;
    }
  /** `results` remembers the calls of a function that always gives the same value for the same arguments. */
  | { names: string[]; variadicName?: string; result: Expression; scope: Scope; results?: Map<string, Value> }
  /** These take expressions instead of values, so the evaluator holds them. */
  | { form: "try" | "can" | "convert" };

/** A scope in which these variables hide those of `parent`. */
export function withVariables(parent: Scope, variables: ReadonlyMap<string, Value>): Scope {
  return {
    variable: (name, span, path) => variables.get(name) ?? parent.variable(name, span, path),
    function: (name, span) => parent.function(name, span),
    variableNames: () => [...variables.keys(), ...parent.variableNames()],
    functionNames: () => parent.functionNames(),
  };
}
