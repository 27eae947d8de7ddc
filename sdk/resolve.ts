import { printed } from "../provider/definition/print";
import { resolveDefinition } from "../provider/definition/resolve";
import type { Group, Target } from "../provider/target/target";
import type { ResolveArgs } from "./args";
import { requestOf } from "./request";
import { atOnce } from "./settle";
import { RESOLVE, validate } from "./validate";

export interface Resolved {
  group: Record<string, Group>;
  target: Record<string, Target>;
}

/**
 * What `docker buildx bake --print` would print, with no Docker and no Pulumi engine. As there, a `${` in an arg, a
 * label, an annotation or an inline Dockerfile is written `$${`, so that the result is a Bake file itself.
 */
export function resolve(args: ResolveArgs = {}): Resolved {
  validate("resolve", RESOLVE, atOnce(args));
  const request = requestOf(args);
  return printed(resolveDefinition(request), request) as Resolved;
}
