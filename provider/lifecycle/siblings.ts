// Warnings that take more than one image to see.
import { canonicalTag } from "../registry";
import type { Sources } from "../sources";
import { destinationFor, type Spec } from "../spec";
import { hasUnknown } from "../target";
import { didYouMean } from "../text";
import { cached, type Session, type TagUsers } from "./run";

/** Warns of a FROM that names another image's tag, whichever of the two is checked first. */
export function warnOfUnlinkedParents(spec: Spec, { bases }: Sources, { run, log }: Session): void {
  const usersOf = (tag: string) => cached(run.tagUsers, tag, (): TagUsers => ({ children: new Set() }));
  const { pushed, withheld } = destinationFor(spec);
  const [own, used] = [[...pushed, ...withheld].flatMap(asTag), bases.flatMap(asTag)];
  for (const tag of own) usersOf(tag).pusher = spec.name;
  for (const base of used) usersOf(base).children.add(spec.name);
  for (const tag of [...own, ...used]) {
    const { pusher, children } = usersOf(tag);
    for (const user of pusher === undefined ? [] : children) {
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
export function warnOfUnmountedSecrets(spec: Spec, { uses }: Sources, { run, key, log }: Session): void {
  const { id = key, size = 1, secretIds = Object.keys(spec.secrets ?? {}) } = spec.group ?? {};
  const all = Object.keys(spec.targets).map((name) => uses[name]);
  // Where a Dockerfile cannot be followed, it may mount any.
  if (!secretIds.length || all.includes(undefined)) return;
  const { images, ids: mounted } = cached(run.mountedSecrets, id, () => ({
    images: new Set<string>(),
    ids: new Set<string>(),
  }));
  for (const secret of all.flatMap((each) => each!.secrets)) mounted.add(secret);
  if (images.add(key).size < size) return;
  for (const secret of secretIds.filter((each) => !mounted.has(each) && !/^(GIT|HTTP)_AUTH_/.test(each)))
    log.warn(`no target mounts the secret "${secret}"${didYouMean(secret, mounted)}`);
}
