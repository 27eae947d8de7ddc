// The images that a build starts from.
import type { BaseConfig } from "../../registry";
import type { Sources } from "../../sources";
import { buildOf, type Spec } from "../../spec";
import { localPlatform, platformsOf } from "../../target";
import { messageOf } from "../../text";
import { givenLogins, type Session } from "../run";

/** Starts the key of a tracked base image among the source hashes. */
export const BASE = "docker-image://";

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
        return [BASE + base, earlier[BASE + base] ?? "not known"];
      }
    });
  return Object.fromEntries(await Promise.all(entries));
}

export function withoutBases(entries: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(entries).filter(([key]) => !key.startsWith(BASE)));
}

/**
 * Why a base image may read more of the context than the Dockerfile shows, if one may.
 * @param forPlan A plan asks no builder, and may use an earlier answer.
 */
export async function onbuildInputs(
  spec: Spec,
  { parents, assumedUnset }: Sources,
  session: Session,
  { forPlan = false } = {},
): Promise<string | undefined> {
  // Each platform that is looked at counts as a pull on Docker Hub.
  const declared = Object.values(buildOf(spec).targets).flatMap(platformsOf);
  const platforms = [...new Set([...declared.filter((platform) => platform !== "local"), linuxPlatform()])];
  const lookups = session.run.baseConfigs;

  async function examine(base: string): Promise<string | undefined> {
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
      if (onbuild) return `the base image ${base} has ONBUILD triggers`;
      return hiding && `the base image ${base} sets ${hiding}, which hides an ARG that chooses files`;
    } catch (error) {
      return `the base image ${base} may have ONBUILD triggers (${messageOf(error)})`;
    }
  }
  return (await Promise.all(parents.map(examine))).find(Boolean);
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
