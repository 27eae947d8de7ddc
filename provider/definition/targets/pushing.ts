// `--set push=false` leaves no trace on a target that has no output, and we push such a target by its tags.
import { UNKNOWN, tryParseBool, type Draft, type Unknown } from "../../target";
import type { Override, Overrides } from "../overrides/parse";

/** The last word on pushing a target. With none, as where it is `true`, its outputs and tags decide. */
export type MayPush = boolean | Unknown | undefined;

/** A target's own outputs win over what it inherits, and `push` applies after them. */
export function mayPush(inherited: MayPush, { output }: Draft, overrides: Override[]): MayPush {
  const push = overrides.find(({ key }) => key === "push")?.values.at(-1);
  if (push !== undefined) return tryParseBool(push) ?? UNKNOWN;
  const outputs = overrides.find(({ key }) => key === "output")?.values ?? output ?? [];
  if (outputs === UNKNOWN || outputs.some((entry) => entry === UNKNOWN))
    return inherited === false ? UNKNOWN : inherited;
  return outputs.length > 0 ? true : inherited;
}

/** What a parent that could be any target says. */
export function mayPushAny({ byTarget }: Overrides): MayPush {
  const forbids = (own: Map<string, Override>): boolean => mayPush(true, {}, [...own.values()]) !== true;
  return [...byTarget.values()].some(forbids) ? UNKNOWN : undefined;
}
