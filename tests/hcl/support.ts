import fc from "fast-check";
import { contentOf, evaluate, formatNumber, parseHcl, standardFunctions, userFunction } from "../../provider/hcl";
import type { FunctionHost, Scope, Value } from "../../provider/hcl";
import { environmentOf } from "../../provider/text/environment";
import { seeded } from "../support/seeded";

/** A scope of the file's attributes and `function` blocks, with `variables` in front of them. */
export function scopeOf(text: string, variables: Record<string, Value> = {}, host: Partial<FunctionHost> = {}): Scope {
  const { attributes, blocks } = contentOf(parseHcl({ name: "test.hcl", text }), { function: 1 });
  const standard = standardFunctions({ environment: environmentOf({}), ...host });
  const values = new Map(Object.entries(variables));
  const scope: Scope = {
    variable(name) {
      if (!values.has(name) && attributes.has(name)) values.set(name, evaluate(attributes.get(name).expression, scope));
      return values.get(name);
    },
    function: (name) => standard.get(name) ?? functions.get(name),
    variableNames: () => [...values.keys(), ...attributes.keys()],
    functionNames: () => [...standard.names, ...functions.keys()],
  };
  const functions = new Map(
    blocks.map(({ labels, body }) => {
      const part = (name) => contentOf(body).attributes.get(name)?.expression;
      const definition = { params: part("params"), variadic: part("variadic_params"), result: part("result") };
      return [labels[0], userFunction(definition, scope)];
    }),
  );
  return scope;
}

export function expressionOf(text: string) {
  return contentOf(parseHcl({ name: "test.hcl", text: `x = ${text}\n` })).attributes.get("x").expression;
}

export const UNKNOWN = "(unknown)";

/** A value as plain data. A number that a float would change stays text. */
export function plain(value: Value) {
  if ("items" in value) return value.items.map(plain);
  if ("entries" in value) return Object.fromEntries([...value.entries].map(([key, item]) => [key, plain(item)]));
  if (value.kind === "null" || value.kind === "unknown") return value.kind === "null" ? null : UNKNOWN;
  if (value.kind !== "number") return value.value;
  const text = formatNumber(value.value);
  return String(Number(text)) === text ? Number(text) : text;
}

export const run = (text: string, scope = scopeOf("")) => plain(evaluate(expressionOf(text), scope));

/** Seeded samples. `PROPERTY_RUNS` takes the place of `runs`. */
export function samples<Item>(arbitrary: fc.Arbitrary<Item>, runs: number): Item[] {
  return fc.sample(arbitrary, { ...seeded(runs), unbiased: true });
}
