import { BakeError } from "../../text";
import { itemsOf, keywordOf } from "../syntax/inspect";
import type { Expression } from "../syntax/tree";
import type { HclFunction, Scope } from "./scope";

export interface FunctionDefinition {
  params: Expression;
  variadic?: Expression;
  result: Expression;
}

/** `result` sees the parameters and `scope`, never the variables of its caller. */
export function userFunction({ params, variadic, result }: FunctionDefinition, scope: Scope): HclFunction & Parameters {
  const items = itemsOf(params);
  if (!items) throw new BakeError("params must be a list of names, such as [a, b]", params.span);
  return { names: items.map(nameOf), variadicName: variadic && nameOf(variadic), result, scope };
}

interface Parameters {
  names: string[];
  variadicName?: string;
}

function nameOf(parameter: Expression): string {
  const name = keywordOf(parameter);
  if (name === undefined) throw new BakeError("a parameter must be a bare name", parameter.span);
  return name;
}
