// HashiCorp's configuration language, with the values of cty and the functions that Bake gives it.
// Whatever takes a span or an expression throws a BakeError that points there.

// parseHcl(source): Body, parseJson(source): Body
export { parseHcl, parseJson } from "./syntax/parse";
// contentOf(body, { target: 1, validation: 0 }): { attributes: Map<string, Attribute>, blocks, otherBlocks }
export { contentOf, type Content } from "./syntax/content";
// dependenciesOf(expression): { references: { name, path: (string | undefined)[], span }[], calls: { name, span }[] }
// keywordOf(expression): string | undefined, itemsOf(expression): Expression[] | undefined
export { dependenciesOf, itemsOf, keywordOf, type Dependencies, type Reference } from "./syntax/inspect";
export type { Attribute, Block, Body, Expression } from "./syntax/tree";

export { ANY, BOOL, NUMBER, STRING, listType, mapType, objectType, setType, tupleType } from "./values/type";
export { isPrimitive, sameType, typeName, type Type } from "./values/type";
export { bool, list, map, nullOf, number, object, string, tuple, unknown } from "./values/value";
export { isMapping, isSequence, isWhollyKnown, typeOf, type Value } from "./values/value";
// set(elementType, items): Value
export { set } from "./values/set";
// formatNumber(value.value): string, toFloat(value.value): number
export { formatNumber } from "./values/decimal";
export { toFloat } from "./values/number";
// convert(value, type, span?, what?): Value. The error reads `${what}: a number is required…`.
// tryConvert(value, type): Value | undefined
// fromJson(text, type, span?, what?): Value, as cty's json.Unmarshal; toJson(value, type?): string, as its Marshal
export { convert, fromJson, toJson, tryConvert } from "./boundary";

// evaluate(expression, scope): Value, typeConstraint(expression): Type
export { evaluate, typeConstraint } from "./boundary";
// userFunction({ params: Expression, variadic?: Expression, result: Expression }, scope): HclFunction
// withVariables(scope, Map<string, Value>): Scope
export { userFunction } from "./evaluate/user-function";
export { withVariables, type HclFunction, type Scope } from "./evaluate/scope";
// standardFunctions({ clock, environment }): { get(name): HclFunction | undefined, has(name), names }
export { standardFunctions, type Clock, type Host } from "./functions/table";
// withBudget(() => …) gives all evaluation inside it one budget of work. Wrap a whole resolution in it.
export { LimitError, withBudget } from "./limits";
