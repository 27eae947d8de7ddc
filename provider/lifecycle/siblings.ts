// Warnings that take more than one image to see.
import { destinationFor, type Spec } from "../spec";
import { canonicalTag } from "../registry";
import type { Outline } from "../sources";
import { hasUnknown } from "../target";
import { didYouMean } from "../text";
import type { Session } from "./run";

/** Warns of a FROM that names another image's tag, whichever of the two is checked first. */
export function warnOfUnlinkedParents(spec: Spec, { bases }: Outline, { run, log }: Session): void {
  const { pushers, users } = run.once("parents", () => ({
    pushers: new Map<string, string>(),
    users: new Map<string, Set<string>>(),
  }));
  const { pushed, withheld } = destinationFor(spec);
  const [own, used] = [[...pushed, ...withheld].flatMap(asTag), bases.flatMap(asTag)];
  for (const tag of own) pushers.set(tag, spec.name);
  for (const base of used) users.set(base, (users.get(base) ?? new Set<string>()).add(spec.name));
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

function asTag(name: string): string[] {
  try {
    return hasUnknown(name) || name.includes("@") ? [] : [canonicalTag(name)];
  } catch {
    // The build says what is wrong with the name.
    return [];
  }
}

/** Once every image of a definition has been checked, warns of each given secret that none of them mounts. */
export function warnOfUnmountedSecrets(spec: Spec, { uses }: Outline, { run, key, log }: Session): void {
  const { id = key, size = 1, secretIds = Object.keys(spec.secrets ?? {}) } = spec.group ?? {};
  const all = Object.keys(spec.targets).map((name) => uses[name]);
  // Where a Dockerfile cannot be followed, it may mount any.
  if (!secretIds.length || all.includes(undefined)) return;
  const { seen, mounted } = run.once(`mounted ${id}`, () => ({ seen: new Set<string>(), mounted: new Set<string>() }));
  for (const secret of all.flatMap((each) => each!.secrets)) mounted.add(secret);
  if (seen.add(key).size < size) return;
  for (const secret of secretIds.filter((each) => !mounted.has(each) && !/^(GIT|HTTP)_AUTH_/.test(each)))
    log.warn(`no target mounts the secret "${secret}"${didYouMean(secret, mounted)}`);
}
