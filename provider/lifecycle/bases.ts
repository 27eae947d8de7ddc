// The images that a build starts from.
import { localPlatform, platformsOf } from "../target/platform";
import { hasUnknown } from "../target/unknown";
import type { Bequest } from "../registry";
import { canonicalTag } from "../registry/reference";
import type { Sources } from "../sources";
import { messageOf } from "../text/error";
import type { Context } from "./context";
import { buildFrom, type Inputs } from "./inputs";

/** Starts the key of a tracked base image in `sources`. */
export const BASE = "docker-image://";

export function tracksBases(inputs: Inputs): boolean {
  return Boolean(inputs.trackBaseImages) || Object.values(buildFrom(inputs).targets).some(({ pull }) => pull === true);
}

/** The entries of `sources` for the bases that can move. One that cannot be looked up keeps its earlier digest. */
export async function baseEntries(
  { bases }: Sources,
  earlier: Record<string, string>,
  { registry, log }: Context,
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

const lookups = new Map<string, Promise<Bequest>>();
const lookupsForPlans = new Map<string, Promise<Bequest>>();

/** Why a base image may read more of the context than the Dockerfile shows, if one may. */
export async function hiddenReads(
  inputs: Inputs,
  { parents, assumedUnset }: Sources,
  { registry }: Context,
  { mayBeOld = false } = {},
): Promise<string | undefined> {
  // Each platform that is looked at counts as a pull on Docker Hub.
  const declared = Object.values(buildFrom(inputs).targets).flatMap(platformsOf);
  const platforms = [...new Set([...declared.filter((platform) => platform !== "local"), linuxPlatform()])];
  async function lookUp(base: string): Promise<string | undefined> {
    const key = [base, ...platforms].join(" ");
    // A build shares only a look-up under way: a base may be pushed later in this very run.
    const shared = mayBeOld ? lookupsForPlans : lookups;
    if (!shared.has(key))
      shared.set(
        key,
        registry()
          .bequestOf(base, platforms)
          .finally(() => lookups.delete(key)),
      );
    try {
      const { onbuild, variables } = await shared.get(key)!;
      const hiding = variables.find((name) => assumedUnset.includes(name));
      if (onbuild) return `the base image ${base} has ONBUILD triggers`;
      return hiding && `the base image ${base} sets ${hiding}, which hides an ARG that chooses files`;
    } catch (error) {
      return `the base image ${base} may have ONBUILD triggers (${messageOf(error)})`;
    }
  }
  return (await Promise.all(parents.map(lookUp))).find(Boolean);
}

/** What a builder on this machine builds for, unless it is told otherwise. */
export function linuxPlatform(): string {
  return localPlatform().replace(/^\w+/, "linux");
}

const pushers = new Map<string, string>();
const users = new Map<string, string[]>();

/** Warns of a FROM that names another Image's tag, whichever of the two is checked first. */
export function warnOfSiblings(inputs: Inputs, tags: string[], bases: string[], { log }: Context): void {
  const canonical = (names: string[]): string[] => names.flatMap((name) => (isTag(name) ? [canonicalTag(name)] : []));
  const [own, used] = [canonical(tags), canonical(bases)];
  for (const tag of own) pushers.set(tag, inputs.name);
  for (const base of used) users.set(base, [...(users.get(base) ?? []), inputs.name]);
  for (const tag of [...own, ...used]) {
    const pusher = pushers.get(tag);
    for (const user of pusher === undefined ? [] : (users.get(tag) ?? [])) {
      if (user === pusher) continue;
      log.warn(
        `"${user}" is built from ${tag}, a tag of "${pusher}", but is not linked to it, so it may get a missing or ` +
          `stale parent. Give "${user}" contexts = { "${tag}" = "target:${pusher}" }.`,
      );
    }
  }
}

function isTag(name: string): boolean {
  try {
    return !hasUnknown(name) && !name.includes("@") && Boolean(canonicalTag(name));
  } catch {
    // The build says what is wrong with the name.
    return false;
  }
}
