import type { Target } from "./target";

/** Stands for a value that is not known yet. It is Pulumi's own sentinel, so it passes through the engine as it is. */
export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";
export type Unknown = typeof UNKNOWN;

/**
 * A target that may have unknown values. `UNKNOWN` takes the place of a whole attribute, of an element of a list of strings or
 * of a value in a map of strings, never of a part of a string. The settings of a cache, an output and their like
 * are such maps, but their `type` is always known. An unknown element may turn out empty or a duplicate, and vanish: so
 * the length and the order of a list that has one are not known either.
 */
export type Draft = { [Name in keyof Target]?: Target[Name] | Unknown };

export function hasUnknown(value: unknown): boolean {
  if (typeof value === "object" && value !== null) return Object.values(value).some(hasUnknown);
  return value === UNKNOWN;
}

/** The attributes that are known throughout. */
export function withoutUnknowns(target: Draft): Target {
  return Object.fromEntries(Object.entries(target).filter(([, value]) => !hasUnknown(value)));
}
