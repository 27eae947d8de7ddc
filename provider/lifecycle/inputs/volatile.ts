// A Spec holds a placeholder for each volatile value and for `{fingerprint}`. A build gets the real values.
import { isDeepStrictEqual as same } from "node:util";
import type { Resolution } from "../../definition";
import {
  FINGERPRINT,
  buildOf,
  mapNames,
  shortFingerprint,
  targetOf,
  type Spec,
  type VolatileRequest,
} from "../../spec";
import { hasUnknown, mapValues, type Build, type FieldName, type Target } from "../../target";
import { environmentOf } from "../../text";
import { cached, type Run } from "../run";
import type { State } from "../state";

export function realBuildOf(spec: Spec, run: Run): Build {
  const { volatile, directory } = spec;
  if (!volatile || hasUnknown(volatile)) return buildOf(spec);
  // One resolution a run, so that the images of a Bake share a timestamp as they would under buildx.
  const fresh = cached(run.resolutions, `${directory}\n${volatile.request}`, () =>
    resolve(directory, volatile.request),
  );
  const targets = mapValues(buildOf(spec).targets, (target) => ({ ...target }));
  for (const [name, field, key] of volatile.places) {
    const [target, value] = [targets[name], fresh.target[name]?.[field]];
    if (target) Object.assign(target, { [field]: key === undefined ? value : withKey(target[field], value, key) });
  }
  return { ...buildOf(spec), targets };
}

function withKey(map: Target[FieldName], from: unknown, key: string): Record<string, unknown> {
  const kept = Object.entries(map ?? {}).filter(([name]) => name !== key);
  return Object.fromEntries([...kept, ...Object.entries(from ?? {}).filter(([name]) => name === key)]);
}

function resolve(directory: string, text: string): Resolution {
  const { resolveDefinition } = require("../../definition") as typeof import("../../definition");
  const request = JSON.parse(text) as VolatileRequest;
  return resolveDefinition({ ...request, directory, environment: environmentOf(request.environment) });
}

export function hasVolatileTags({ name, volatile }: Spec): boolean {
  return Boolean(volatile?.places.some(([target, field]) => target === name && field === "tags"));
}

/** An image that has no fingerprint, as its files changed during the build, does not get such a tag. */
export function withFingerprint(target: Target, fingerprint: string, { options }: Spec): Target {
  if (!fingerprint) return target;
  return mapNames(target, (name) =>
    name.replaceAll(FINGERPRINT, () => shortFingerprint(fingerprint, options.triggers)),
  );
}

/** The new target with the volatile values that a kept image has. Only a tag that is new gets fresh ones. */
export function stillUsed(before: State, spec: Spec, real: Target): Target {
  const [old, now] = [targetOf(before.spec), targetOf(spec)] as [Target, Target];
  const short = shortFingerprint(before.image.fingerprint, before.spec.options.triggers);
  const hadIt = short && JSON.stringify([old.tags, old.output]).includes(FINGERPRINT);
  const used = hadIt ? mapNames(before.used, (name) => name.replaceAll(short, FINGERPRINT)) : before.used;
  const unchanged = (Object.keys({ ...used, ...now }) as FieldName[]).filter((field) => same(old[field], now[field]));
  const kept: Target = { ...now, ...Object.fromEntries(unchanged.map((field) => [field, used[field]])) };
  if (unchanged.includes("tags")) return kept;
  const [oldTags = [], newTags = []] = [old.tags, now.tags];
  const lineUp = oldTags.length === used.tags?.length && newTags.length === real.tags?.length;
  const earlier = (tag: string, index: number): string | undefined =>
    lineUp && tag !== newTags[index] ? used.tags![oldTags.indexOf(newTags[index]!)] : undefined;
  return { ...kept, tags: real.tags?.map((tag, index) => earlier(tag, index) ?? tag) };
}
