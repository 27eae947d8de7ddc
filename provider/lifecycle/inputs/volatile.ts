// A Spec holds a placeholder for each volatile value and for `{fingerprint}`. A build gets the real values.
import { isDeepStrictEqual as same } from "node:util";
import { FINGERPRINT, awaitsFingerprint, buildOf, mapNames, namesFingerprint, targetOf, type Spec } from "../../spec";
import { UNKNOWN, mapValues, type Build, type FieldName, type Target } from "../../target";
import { fingerprintTagOf, type Identity } from "../identity";
import type { Session } from "../run";
import { avoidingFormat2Tag, type ImageState, type State } from "../state";

export function realBuildOf(spec: Spec, { run, key }: Pick<Session, "run" | "key">): Build {
  const { places = [], values = run.volatileValues.get(key) } = spec.volatile ?? {};
  if (!spec.volatile || values === undefined || values === UNKNOWN) return buildOf(spec);
  const real = JSON.parse(values) as unknown[];
  const targets = mapValues(buildOf(spec).targets, (target) => ({ ...target }));
  for (const [index, [name, field, entry]] of places.entries()) {
    const [target, value] = [targets[name], real[index] ?? undefined];
    if (target)
      Object.assign(target, { [field]: entry === undefined ? value : withEntry(target[field], entry, value) });
  }
  return { ...buildOf(spec), targets };
}

function withEntry(map: Target[FieldName], key: string, value: unknown): Record<string, unknown> {
  const others = Object.entries(map ?? {}).filter(([name]) => name !== key);
  return Object.fromEntries(value === undefined ? others : [...others, [key, value]]);
}

/** The image with the value for `{fingerprint}`, if its names need one. An image that has one keeps it. */
export function withFingerprintTag<Kind extends Identity & Pick<ImageState, "fingerprintTag">>(
  image: Kind,
  { before, spec }: { before?: State; spec: Spec },
): Kind {
  if (image.fingerprintTag || !image.fingerprint || !namesFingerprint(targetOf(spec))) return image;
  return { ...image, fingerprintTag: avoidingFormat2Tag(fingerprintTagOf(image, spec), before?.history ?? {}) };
}

/** An image that was not built from known sources has no fingerprint, and so does not get the tags that need one. */
export function withFingerprint(target: Target, { fingerprintTag }: Pick<ImageState, "fingerprintTag">): Target {
  if (fingerprintTag) return mapNames(target, (name) => name.replaceAll(FINGERPRINT, fingerprintTag));
  return target.tags ? { ...target, tags: target.tags.filter((tag) => !awaitsFingerprint(tag)) } : target;
}

/** The new target with the volatile values that a kept image has. Only a tag that is new gets fresh ones. */
export function stillUsed(before: State, spec: Spec, real: Target): Target {
  const [old, now] = [targetOf(before.spec), targetOf(spec)] as [Target, Target];
  const { fingerprintTag } = before.image;
  const hadIt = fingerprintTag && namesFingerprint(old);
  const used = hadIt ? mapNames(before.used, (name) => name.replaceAll(fingerprintTag, FINGERPRINT)) : before.used;
  const unchanged = (Object.keys({ ...used, ...now }) as FieldName[]).filter((field) => same(old[field], now[field]));
  const kept: Target = { ...now, ...Object.fromEntries(unchanged.map((field) => [field, used[field]])) };
  if (unchanged.includes("tags")) return kept;
  const [oldTags = [], newTags = []] = [old.tags, now.tags];
  const lineUp = oldTags.length === used.tags?.length && newTags.length === real.tags?.length;
  const earlier = (tag: string, index: number): string | undefined =>
    lineUp && tag !== newTags[index] ? used.tags![oldTags.indexOf(newTags[index]!)] : undefined;
  return { ...kept, tags: real.tags?.map((tag, index) => earlier(tag, index) ?? tag) };
}
