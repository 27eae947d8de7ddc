// Whether the places that an image goes to have changed.
import { isDeepStrictEqual as same } from "node:util";
import { awaitsFingerprint, destinationFor, targetOf, type Spec } from "../../spec";
import { hasUnknown, pushes } from "../../target";
import type { State } from "../state";
import type { Observed } from "./observed";
import type { Reason } from "./reason";

export function nameReasons(old: Spec, spec: Spec, newFingerprint: boolean): Reason[] {
  const [before, after] = [destinationFor(old), destinationFor(spec)];
  const [oldTags = [], newTags = []] = [targetOf(old).tags, targetOf(spec).tags];
  if (hasUnknown(newTags)) return [{ kind: "unknown", path: ["tags"] }];
  if (!same(oldTags, newTags)) return [{ kind: "value", path: ["tags"], before: oldTags, after: newTags }];
  const isRenamed =
    !same(before.pushed, after.pushed) ||
    before.byDigest !== after.byDigest ||
    (newFingerprint && after.pushed.some(awaitsFingerprint));
  return isRenamed ? [{ kind: "value", path: ["tags"], before: before.pushed, after: after.pushed }] : [];
}

export function lostTags({ spec, used, drift }: State, { takenTags = [] }: Observed): Reason[] {
  const { pushed } = destinationFor(spec, used);
  const lost = (drift.lostTags ?? []).map((index) => pushed[index] ?? "a tag");
  const names = [...new Set([...lost, ...(drift.movedTags ?? []), ...takenTags])];
  return names.length ? [{ kind: "lost tags", path: ["tags"], names }] : [];
}

export function exportReasons(old: Spec, spec: Spec): Reason[] {
  const before = destinationFor(old).exports;
  const isNew = destinationFor(spec).exports.some((entry) => !before.some((other) => same(other, entry)));
  return isNew ? [{ kind: "exported", path: ["output"] }] : [];
}

/** Only what goes by tag to a registry, and from one output, can get its tags without a build. */
export function obstaclesToRetag({ spec: old, image }: State, spec: Spec, isRenamed: boolean): Reason[] {
  const [before, after] = [destinationFor(old), destinationFor(spec)];
  if (isRenamed && after.pushed.length && !before.pushed.length) return [{ kind: "first push", path: ["tags"] }];
  if (isRenamed && after.pushed.length && image.adopted && spec.options.pullFirst)
    return [{ kind: "adopted", path: ["tags"] }];
  const staysLocal = !after.pushed.length && !before.pushed.length && after.withheld.length > 0;
  const holdsNames = after.exports.some(({ type }) => type === "docker" || type === "oci");
  const isSplit = after.pushed.length > 0 && (Boolean(image.outputDigests) || after.output.filter(pushes).length > 1);
  return isSplit || (isRenamed && (after.byDigest || staysLocal || holdsNames))
    ? [{ kind: "names in export", path: ["tags"] }]
    : [];
}
