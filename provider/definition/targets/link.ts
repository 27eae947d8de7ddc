// Brings in the targets that the selected ones link.
import { BakeError, type Span } from "../../text";
import { originOf, type Definition } from "../definition";
import { attributesInUse, missingTarget, type Inherited } from "./inherit";
import { LIMITS, checkDepth, cycleOf, entriesIn, createMeter } from "../limits";
import { UNKNOWN, hasUnknown, linksOf, type Draft } from "../../target";
import type { Overrides } from "../overrides/parse";

/** The selected targets and those that they link, each with its inheritance and its overrides. */
export function withLinks(
  definition: Definition,
  overrides: Overrides,
  selected: string[],
  inherited: (name: string) => Inherited,
): Map<string, Draft> {
  const asked = new Set(selected);
  const targets = new Map<string, Draft>();
  const depths = new Map<string, number>();
  const charge = createMeter();
  let anyIsEntitled: boolean | undefined;

  function visit(name: string, path: string[]): Draft {
    const target = { context: definition.targets.get(name)!.defaultContext, ...inherited(name).draft };
    if (!asked.has(name)) target.output = [{ type: "cacheonly" }];
    let depth = 0;
    for (const link of linksOf(target)) {
      const origin = (): Span | undefined => originOf(definition, name, "contexts", `target:${link}`);
      if (path.includes(link))
        throw new BakeError(`targets use one another as contexts: ${cycleOf(path, link)}`, origin());
      if (!definition.targets.has(link)) throw missingTarget(definition, link, origin());
      const reach = path.length + (depths.get(link) ?? 0);
      if (reach > LIMITS.depth) checkDepth(reach, "links", origin());
      const linked = targets.get(link) ?? visit(link, [...path, link]);
      depth = Math.max(depth, depths.get(link)! + 1);

      charge(entriesIn([target.entitlements, linked.entitlements]), definition.targets.get(name)!.blocks[0]!.span);
      const lacking = platformsLacking(target, linked);
      if (lacking.length > 0) {
        throw new BakeError(
          `target "${name}" needs "${link}" for ${lacking.join(", ")}, which is not among its platforms`,
          origin(),
        );
      }
      target.entitlements = union(target.entitlements, linked.entitlements);
    }
    // A context that is not known could be a link to any target.
    if (hasUnknown(target.contexts) && (anyIsEntitled ??= attributesInUse(definition, overrides).has("entitlements"))) {
      target.entitlements = union(target.entitlements, [UNKNOWN]);
    }
    targets.set(name, target);
    depths.set(name, depth);
    return target;
  }

  for (const name of selected) if (!targets.has(name)) visit(name, [name]);
  return targets;
}

function union(own: Draft["entitlements"] = [], linked: Draft["entitlements"] = []): Draft["entitlements"] {
  if (own === UNKNOWN || linked === UNKNOWN) return UNKNOWN;
  const held = new Set(own);
  return [...own, ...linked.filter((entry) => !held.has(entry))];
}

/** buildx compares platforms as they are written, and only if both targets have several. */
function platformsLacking({ platforms: wanted = [] }: Draft, { platforms: offered = [] }: Draft): string[] {
  if (wanted === UNKNOWN || offered === UNKNOWN || hasUnknown([wanted, offered])) return [];
  return wanted.length > 1 && offered.length > 1 ? wanted.filter((platform) => !offered.includes(platform)) : [];
}
