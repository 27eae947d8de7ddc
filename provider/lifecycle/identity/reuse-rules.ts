// Whether an image may come from a registry instead of a build.
import { destinationFor, type Spec } from "../../spec";
import { pushes } from "../../target";

export function reuses({ options: { reuse, reuseFrom, requireReuse } }: Spec): boolean {
  return Boolean(reuse || reuseFrom?.length || requireReuse);
}

/** Why no image in a registry can stand for a build of this Spec, if none can. */
export function obstacleToReuse(spec: Spec): string | undefined {
  const { pushed, byDigest, exports, output } = destinationFor(spec);
  if (
    Object.values(spec.targets).some(
      (target) =>
        target["no-cache"] === true || (Array.isArray(target["no-cache-filter"]) && target["no-cache-filter"].length),
    )
  )
    return "no-cache and no-cache-filter ask for a build";
  if (!pushed.length || byDigest) return "it is not pushed under a tag";
  return exports.length || output.filter(pushes).length > 1 ? "only a build can write its other outputs" : undefined;
}
