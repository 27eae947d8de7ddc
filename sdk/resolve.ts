import { resolveTargets, type Resolved } from "../provider/declare";
import type { ResolveArgs } from "./args";
import { atOnce } from "./outputs";

export type { Resolved };

/**
 * What `docker buildx bake --print` would print, with no Docker and no Pulumi engine. As there, a `${` in an arg, a
 * label, an annotation or an inline Dockerfile is written `$${`, so that the result is a Bake file itself.
 */
export function resolve(args: ResolveArgs = {}): Resolved {
  return resolveTargets(atOnce(args));
}
