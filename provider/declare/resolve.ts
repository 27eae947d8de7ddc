// The function `resolve`, for every host.
import { printed, resolveDefinition } from "../definition";
import type { Group, Target } from "../target";
import { RESOLVE, type ValuesOf } from "../spec";
import { requestOf, withFolderAdvice } from "./request";
import { validate } from "./validate";

export interface Resolved {
  group: Record<string, Group>;
  target: Record<string, Target>;
}

export function resolveTargets(values: ValuesOf<typeof RESOLVE>): Resolved {
  validate("resolve", RESOLVE, values);
  const request = requestOf(values);
  const resolution = withFolderAdvice(values, () => resolveDefinition(request));
  const resolved = printed(resolution, request) as Resolved;
  for (const name of resolution.unpushed) Object.defineProperty(resolved.target[name], UNPUSHED, { value: true });
  return resolved;
}

/** `push=false` leaves no trace on a printed target that has no output, and such a target is pushed by default. */
const UNPUSHED = Symbol.for("pulumi-bake.unpushed");

export function isUnpushed(target: Target): boolean {
  return UNPUSHED in target;
}
