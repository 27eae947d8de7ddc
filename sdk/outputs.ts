// Options that hold Outputs, as plain data: at once with `UNKNOWN` for each, and later with what has become known.
import { types } from "node:util";
import * as pulumi from "@pulumi/pulumi";
import { stringsIn, type Given } from "../provider/spec";
import { UNKNOWN, hasUnknown } from "../provider/target";
import { BakeError, messageOf } from "../provider/text";

/** What options come to. Pulumi walks all through the value of an Output at each `apply`, but not into a function. */
export interface Twice<Result> {
  early: Result;
  /** It depends on the resources that the options do. It is known in every preview, and is not secret as a whole. */
  late: Later<() => Result>;
  waitsForInputs: boolean;
}

/** An Output is costly to make, so a promise stands in where there is nothing to depend on. */
export type Later<Value> = pulumi.Output<Value> | Promise<Value>;

export function derive<From, To>(later: Later<From>, use: (value: From) => To | Promise<To>): Later<To> {
  return later instanceof Promise ? later.then(use) : later.apply(async (value: From) => use(value));
}

/** Calls `declare` now, and again when the Outputs have their values, if there are any. */
export function declareTwice<Values, Result>(args: object, declare: (given: Given<Values>) => Result): Twice<Result> {
  const values = atOnce<Values>(args);
  const early = declare({ values, secrets: [] });
  const waitsForInputs = hasUnknown(values);
  if (!waitsForInputs) return { early, late: Promise.resolve(() => early), waitsForInputs };
  const outputs = new Map<unknown, pulumi.Output<unknown>>();
  replace(args, isPending, (leaf) => outputs.set(leaf, pulumi.output(leaf)));
  const late = evenIfUnknown(pulumi.unsecret(pulumi.output([...outputs.values()])), async () => {
    const given = await givenOf<Values>(args, outputs);
    const result = plainly(() => declare(given));
    return () => result;
  });
  return { early, late, waitsForInputs };
}

export function atOnce<Values>(args: object): Values {
  return replace(args, isPending, () => UNKNOWN) as Values;
}

async function givenOf<Values>(args: object, outputs: Map<unknown, pulumi.Output<unknown>>): Promise<Given<Values>> {
  const found = new Map<unknown, { value: unknown; isSecret: boolean }>();
  for (const [leaf, output] of outputs)
    found.set(leaf, { value: await valueOf(output), isSecret: await pulumi.isSecret(output) });
  const view = (redact: boolean): Values =>
    replace(args, isPending, (leaf) =>
      redact && found.get(leaf)!.isSecret ? UNKNOWN : found.get(leaf)!.value,
    ) as Values;
  const secret = [...found.values()].filter(({ isSecret }) => isSecret);
  const secrets = secret.flatMap(({ value }) => stringsIn(typeof value === "number" ? String(value) : value));
  return { values: view(false), redacted: secret.length ? view(true) : undefined, secrets };
}

function isPending(value: unknown): boolean {
  return pulumi.Output.isInstance(value) || value instanceof Promise;
}

function replace(value: unknown, isLeaf: (value: unknown) => boolean, by: (leaf: unknown) => unknown): unknown {
  if (isLeaf(value)) return by(value);
  // These have no properties to compare, so as triggers they would never fire.
  if (types.isDate(value) || value instanceof URL) return value.toJSON();
  if (types.isRegExp(value) || typeof value === "bigint") return String(value);
  if (Array.isArray(value) || types.isMap(value) || types.isSet(value))
    return [...value].map((element) => replace(element, isLeaf, by));
  if (typeof value !== "object" || value === null || pulumi.Resource.isInstance(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, replace(inner, isLeaf, by)]));
}

function valueOf(output: pulumi.Output<unknown>): Promise<unknown> {
  return new Promise((resolve) =>
    evenIfUnknown(output, (value) => resolve(replace(value, pulumi.isUnknown, () => UNKNOWN))),
  );
}

/** Pulumi would put "error serializing property" before the message, once for each input that the error reaches. */
function plainly<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    const message = messageOf(error);
    throw Object.defineProperty(new BakeError(message), "message", { get: () => message, set: () => undefined });
  }
}

/** `apply` with its second argument, which Pulumi's own lifted properties use but its types leave out. */
export function evenIfUnknown<From, To>(
  output: pulumi.Output<From>,
  use: (value: From) => pulumi.Input<To>,
): pulumi.Output<To> {
  return (output.apply as unknown as (callback: typeof use, runWithUnknowns: true) => pulumi.Output<To>)(use, true);
}
