// Says in words why two sets of inputs have different fingerprints. It names keys and files, never a value.
import { isDeepStrictEqual as same } from "node:util";
import { FIELDS } from "../target/fields";
import type { Target } from "../target/target";
import { changedFiles, contentOf } from "../sources";
import { BASE, withoutBases } from "./bases";
import { environment } from "./context";
import { buildFrom, targetOf, type Inputs } from "./inputs";

const MOST_NAMED = 5;

export function contentReasons(olds: Inputs, news: Inputs): string[] {
  const oldTargets = buildFrom(olds).targets;
  const links = Object.entries(news.links ?? {}).filter(([name]) => Object.hasOwn(oldTargets, name));
  const reasons = [
    ...sourceReasons(olds.sources ?? {}, news.sources ?? {}),
    ...stepReasons(olds.steps ?? {}, news.steps ?? {}),
    ...attributeReasons(targetOf(olds), targetOf(news)),
    ...links.flatMap(([name, link]) =>
      attributeReasons(oldTargets[name]!, targetOf(link)).map((reason) => `${reason} in the linked target "${name}"`),
    ),
  ];
  return reasons.length ? reasons : ["the definition changed"];
}

export function sourceReasons(before: Record<string, string>, after: Record<string, string>): string[] {
  const [oldFiles, newFiles] = [withoutBases(before), withoutBases(after)];
  const moved = changedKeys(before, after)
    .filter((key) => key.startsWith(BASE) && after[key])
    .map((key) => {
      const how = before[key] ? `moved from ${before[key]} to ${after[key]}` : "is now tracked";
      return `the base image ${key.slice(BASE.length)} ${how}`;
    });
  return same(oldFiles, newFiles)
    ? moved
    : [`${list(changedFiles({ entries: oldFiles }, { entries: newFiles }, environment))} changed`, ...moved];
}

function stepReasons(before: Record<string, string[]>, after: Record<string, string[]>): string[] {
  return changedKeys(before, after).map((name) => {
    const [olds, news] = [before, after].map((steps) => (Object.hasOwn(steps, name) ? steps[name] : undefined));
    if (!olds || !news) return `the Yamlfile target "${name}" is ${news ? "now" : "no longer"} needed`;
    const kindOf = (step: string): string => step.replace(/[\s:].*/s, "");
    const [added, removed] = [news.filter((step) => !olds.includes(step)), olds.filter((step) => !news.includes(step))];
    const kinds = [...new Set((added.length ? added : removed).map(kindOf))];
    return `${kinds.length ? `a step (${list(kinds)})` : "the order of steps"} changed in the Yamlfile target "${name}"`;
  });
}

function attributeReasons(oldTarget: Target, newTarget: Target): string[] {
  const [before, after] = [contentOf(oldTarget), contentOf(newTarget)];
  return FIELDS.filter(({ name }) => !same(before[name], after[name])).map(({ name, input, merge }) => {
    const keys = merge === "by key" ? changedKeys(before[name] ?? {}, after[name] ?? {}) : [];
    return `${keys.length ? list(keys.map((key) => `${input}.${key}`)) : input} changed`;
  });
}

function changedKeys(before: object | string | boolean, after: object | string | boolean): string[] {
  const [olds, news] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Set([...news.keys(), ...olds.keys()])].filter((key) => !same(olds.get(key), news.get(key)));
}

export function list(names: string[]): string {
  const more = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
