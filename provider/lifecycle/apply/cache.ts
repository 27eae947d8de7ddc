// The option `cache`: what a build on an empty builder takes from the registry, and what it leaves there for the next.
import { randomBytes } from "node:crypto";
import type { Capabilities } from "../../builder";
import { parseReference } from "../../registry";
import { destinationFor, repositoriesOf, repositoryOf, type Spec } from "../../spec";
import { isTrue, type Settings } from "../../target";
import type { BuildInputs, Goal } from "../inputs";
import { loginsOf } from "../run";

export interface CachePlan {
  from: Settings[];
  to: Settings[];
  /** The new tag of the cache, under `max`. */
  ref?: string;
}

export function cachePlanFor(
  { build }: BuildInputs,
  goal: Goal,
  { exportsCache }: Capabilities,
  fresh: boolean,
): CachePlan {
  const { before, spec, session } = goal;
  const { cache = "inline", reproducible } = spec.options;
  const target = build.targets[build.name]!;
  const { pushed, output } = destinationFor(spec, target);
  if (!cache || !pushed.length || target["no-cache"] || target["cache-from"]?.length || target["cache-to"]?.length)
    return { from: [], to: [] };

  const inRegistry = (ref: string): Settings => ({
    type: "registry",
    ref,
    ...(isInsecure(ref, spec) && { "registry.insecure": "true" }),
  });
  const [repository] = before ? repositoriesOf(destinationFor(before.spec, before.used).pushed) : [];
  const deployed = repository && before?.image.digest ? [`${repository}@${before.image.digest}`] : [];
  if (cache === "max" && exportsCache) {
    // A tag of its own for each build, since the repository's tags may be immutable.
    const ref = `${repositoryOf(pushed[0]!)}:pulumi-bake-cache-${randomBytes(8).toString("hex")}`;
    const earlier = before?.history.cacheRef ? [before.history.cacheRef] : deployed;
    // ECR takes a cache only in the form of an image.
    const format = { "image-manifest": "true", "oci-mediatypes": "true" };
    return {
      from: fresh ? [] : earlier.map(inRegistry),
      to: [{ ...inRegistry(ref), mode: "max", ...format, "ignore-error": "true" }],
      ref,
    };
  }
  if (cache === "max")
    session.log.warn('this builder cannot export a registry cache, so `cache: "max"` works as "inline"');
  // The inline cache puts the times of the build into the image's config, so equal builds would get different digests.
  if (reproducible || output.some((entry) => isTrue(entry["rewrite-timestamp"]))) return { from: [], to: [] };
  return { from: fresh ? [] : deployed.map(inRegistry), to: [{ type: "inline" }] };
}

function isInsecure(reference: string, spec: Spec): boolean {
  const { registry } = parseReference(reference);
  const hostOf = (address: string): string => address.replace(/^\w+:\/\//, "").split("/")[0]!;
  return loginsOf(spec).some(({ address, insecure }) => insecure && hostOf(address) === registry);
}
