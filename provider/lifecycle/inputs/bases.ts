// The images that a build starts from.
import type { BaseConfig } from "../../registry";
import type { Sources } from "../../sources";
import { buildOf, type Spec } from "../../spec";
import { localPlatform, mapValues, platformsOf, type Target } from "../../target";
import { messageOf } from "../../text";
import { BASE, UNKNOWN_BASE, type SourceHashes } from "../identity";
import { givenLogins, type Session } from "../run";

export function tracksBases({ options, targets }: Spec): boolean {
  return Boolean(options.trackBaseImages) || Object.values(targets).some(({ pull }) => pull === true);
}

/** The entries for the bases that can move. One that cannot be looked up keeps its earlier digest. */
export async function baseEntries(
  { bases }: Sources,
  earlier: Record<string, string>,
  { registry, log }: Session,
): Promise<Record<string, string>> {
  const entries = bases
    .filter((base) => !base.includes("@"))
    .map(async (base) => {
      try {
        return [BASE + base, (await registry().digestOf(base)) ?? "absent"];
      } catch (error) {
        log.warn(`cannot tell whether the base image ${base} has moved: ${messageOf(error)}`);
        return [BASE + base, earlier[BASE + base] ?? UNKNOWN_BASE];
      }
    });
  return Object.fromEntries(await Promise.all(entries));
}

/**
 * The target with each tracked base image pinned to the digest that the plan saw. A mirror may lag behind the tag, but
 * cannot serve other content for a digest.
 */
export function withPinnedBases(target: Target, { entries }: SourceHashes, { stageNames }: Sources): Target {
  const pins = new Map<string, string>();
  for (const [key, digest] of Object.entries(entries))
    if (key.startsWith(BASE) && digest.includes(":"))
      pins.set(contextNameOf(key.slice(BASE.length)), `${key}@${digest}`);
  if (!pins.size) return target;
  const isMovable = (location: string): boolean => location.startsWith(BASE) && !location.includes("@");
  const own = mapValues(target.contexts ?? {}, (location) =>
    isMovable(location) ? (pins.get(contextNameOf(location.slice(BASE.length))) ?? location) : location,
  );
  // A named context would replace a stage of the same name too, as in `FROM node AS node`.
  const added = [...pins].filter(([name]) => !stageNames.includes(name));
  return { ...target, contexts: { ...Object.fromEntries(added), ...own } };
}

/** BuildKit looks for a named context under an image's familiar name, without `:latest`. */
function contextNameOf(image: string): string {
  return image
    .replace(/^(index\.)?docker\.io\/(library\/(?!.*\/))?/, "")
    .replace(/^library\/(?!.*\/)/, "")
    .replace(/:latest$/, "");
}

/** Why a build may read more of its context than the Dockerfile shows. */
export interface OnbuildInputs {
  cause: string;
  /** False if the base image could not be inspected. */
  isCertain: boolean;
}

/** @param forPlan A plan asks no builder, and may use an earlier answer. */
export async function onbuildInputs(
  spec: Spec,
  { parents, assumedUnset }: Sources,
  session: Session,
  { forPlan = false } = {},
): Promise<OnbuildInputs | undefined> {
  // Each platform that is looked at counts as a pull on Docker Hub.
  const declared = Object.values(buildOf(spec).targets).flatMap(platformsOf);
  const platforms = [...new Set([...declared.filter((platform) => platform !== "local"), linuxPlatform()])];
  const lookups = session.run.baseConfigs;

  async function examine(base: string): Promise<OnbuildInputs | undefined> {
    const key = JSON.stringify([base, platforms, forPlan || [spec.options.builder, tracksBases(spec)]]);
    if (!lookups.has(key)) {
      const lookup = forPlan
        ? session.registry().baseConfigOf(base, platforms)
        : baseConfigOf(base, platforms, spec, session);
      // A build shares only a look-up under way: a base may be pushed later in this very run.
      lookups.set(
        key,
        lookup.finally(() => forPlan || lookups.delete(key)),
      );
    }
    try {
      const { onbuild, variables } = await lookups.get(key)!;
      const hiding = variables.find((name) => assumedUnset.includes(name));
      if (!onbuild && !hiding) return undefined;
      const cause = onbuild ? "has ONBUILD triggers" : `sets ${hiding}, which hides an ARG that chooses files`;
      return { cause: `the base image ${base} ${cause}`, isCertain: true };
    } catch (error) {
      return { cause: `the base image ${base} may have ONBUILD triggers (${messageOf(error)})`, isCertain: false };
    }
  }
  const found = (await Promise.all(parents.map(examine))).flatMap((each) => each ?? []);
  return found.find(({ isCertain }) => isCertain) ?? found[0];
}

function baseConfigOf(base: string, platforms: string[], spec: Spec, { run, registry }: Session): Promise<BaseConfig> {
  return run.builder().baseConfig(base, {
    builder: spec.options.builder,
    platforms,
    logins: givenLogins(spec),
    pull: tracksBases(spec),
    fromRegistry: () => registry().baseConfigOf(base, platforms),
  });
}

/** What a builder on this machine builds for, unless it is told otherwise. */
export function linuxPlatform(): string {
  return localPlatform().replace(/^\w+/, "linux");
}
