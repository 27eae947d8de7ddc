// Options that hold Outputs, seen as plain data: at once with holes, and later with what has become known.
import * as pulumi from "@pulumi/pulumi";
import { UNKNOWN } from "../provider/target/unknown";

/** The options with no Output left in them. */
export type Plain<Args> = pulumi.Unwrap<Args>;

export interface Settled<Args> {
  /** `UNKNOWN` stands where a preview has no value. */
  values: Plain<Args>;
  /** The same with `UNKNOWN` for each secret too: what then turns out unknown derives from a secret. It is `values` itself if there is none. */
  open: Plain<Args>;
  /** The strings in the secret values. */
  secrets: string[];
}

const isPending = (value: unknown): boolean => pulumi.Output.isInstance(value) || value instanceof Promise;

function replace(value: unknown, isLeaf: (value: unknown) => boolean, by: (leaf: unknown) => unknown): unknown {
  if (isLeaf(value)) return by(value);
  if (Array.isArray(value)) return value.map((element) => replace(element, isLeaf, by));
  if (typeof value !== "object" || value === null || pulumi.Resource.isInstance(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, replace(inner, isLeaf, by)]));
}

export function atOnce<Args>(args: Args): Plain<Args> {
  return replace(args, isPending, () => UNKNOWN) as Plain<Args>;
}

/**
 * Calls `use` when the Outputs have settled. Unlike `apply`, it does so in a preview that lacks some, and its result is
 * not secret as a whole. That result depends on the resources that the options do.
 */
export function whenSettled<Args, Result>(
  args: Args,
  use: (settled: Settled<Args>) => Result,
): pulumi.Output<() => Result> {
  const outputs = new Map<unknown, pulumi.Output<unknown>>();
  replace(args, isPending, (leaf) => outputs.set(leaf, pulumi.output(leaf)));
  return evenIfUnknown(pulumi.unsecret(pulumi.output([...outputs.values()])), async () => {
    const found = new Map<unknown, { value: unknown; isSecret: boolean }>();
    for (const [leaf, output] of outputs)
      found.set(leaf, { value: await valueOf(output), isSecret: await pulumi.isSecret(output) });
    const view = (hide: boolean): Plain<Args> =>
      replace(args, isPending, (leaf) =>
        hide && found.get(leaf)!.isSecret ? UNKNOWN : found.get(leaf)!.value,
      ) as Plain<Args>;
    const secrets = [...found.values()].flatMap(({ value, isSecret }) =>
      isSecret ? stringsIn(typeof value === "number" ? String(value) : value) : [],
    );
    const values = view(false);
    const open = [...found.values()].some(({ isSecret }) => isSecret) ? view(true) : values;
    const result = use({ values, open, secrets });
    // Pulumi walks all through the value of an Output at each `apply`, but not into a function.
    return () => result;
  });
}

function valueOf(output: pulumi.Output<unknown>): Promise<unknown> {
  return new Promise((resolve) =>
    evenIfUnknown(output, (value) => resolve(replace(value, pulumi.isUnknown, () => UNKNOWN))),
  );
}

/** `apply` with its second argument, which Pulumi's own lifted properties use but its types leave out. */
export function evenIfUnknown<From, To>(
  output: pulumi.Output<From>,
  use: (value: From) => pulumi.Input<To>,
): pulumi.Output<To> {
  return (output.apply as unknown as (callback: typeof use, runWithUnknowns: true) => pulumi.Output<To>)(use, true);
}

export function stringsIn(value: unknown): string[] {
  if (typeof value === "object" && value !== null) return Object.values(value).flatMap(stringsIn);
  return typeof value === "string" && value !== UNKNOWN ? [value] : [];
}
