// HashiCorp's configuration language, with the values of cty and the functions that Bake gives it.
// Whatever takes a span or an expression throws a BakeError that points there.

export { contentOf, type Content } from "./syntax/content";
export { dependenciesOf, itemsOf, keywordOf, type Dependencies, type VariableReference } from "./syntax/inspect";
export { parseHcl, parseJson } from "./syntax/parse";
export type { Attribute, Block, Body, Expression } from "./syntax/tree";

export { formatNumber } from "./values/decimal";
export { toFloat } from "./values/number";
export { set } from "./values/set";
export {
  ANY,
  BOOL,
  NUMBER,
  STRING,
  isPrimitive,
  listType,
  mapType,
  objectType,
  sameType,
  setType,
  tupleType,
  typeName,
  type Type,
} from "./values/type";
export {
  bool,
  isMapping,
  isSequence,
  isWhollyKnown,
  list,
  map,
  nullOf,
  number,
  object,
  string,
  tuple,
  typeOf,
  unknown,
  type Value,
} from "./values/value";

export { convert, evaluate, fromJson, toJson, typeConstraint } from "./boundary";
export { withVariables, type HclFunction, type Scope } from "./evaluate/scope";
export { userFunction } from "./evaluate/user-function";
export type { Clock, FunctionHost } from "./functions/host";
export { standardFunctions } from "./functions/table";
export { LimitError, withBudget } from "./limits";
