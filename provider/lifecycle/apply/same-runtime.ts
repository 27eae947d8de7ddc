// Whether two images differ in more than their times and their volatile values.
import { isDeepStrictEqual as same } from "node:util";
import type { Runtime } from "../../registry";
import { buildOf, type Spec } from "../../spec";
import type { Build, Target } from "../../target";
import { differences } from "../plan";
import type { State } from "../state";
import { REPLACES_LABEL } from "./build-request";

/** How volatile values may show in an image's config. */
export interface Volatility {
  /** The labels that the definition fills with one, each with its values in the new build. */
  labels: Map<string, string[]>;
  /** Each volatile arg, which the history shows and a LABEL instruction may use. */
  args: { name: string; before: string; after: string }[];
}

export function volatilityOf(before: State, spec: Spec, real: Build): Volatility {
  const [old, now] = [buildOf(before.spec), buildOf(spec)];
  const oldTarget = (name: string): Target | undefined => old.targets[name === now.name ? old.name : name];
  // An edit around the value is a change.
  const isVolatile = (name: string, field: "labels" | "args", key: string): boolean => {
    const placeholder = now.targets[name]?.[field]?.[key];
    return (
      placeholder !== undefined &&
      oldTarget(name)?.[field]?.[key] === placeholder &&
      real.targets[name]![field]?.[key] !== placeholder
    );
  };

  // A label of one target may be set again by another, so it counts only if none that sets it has changed.
  const names = [
    ...new Set([...Object.keys(now.targets), ...Object.keys(old.targets).filter((name) => name !== old.name)]),
  ];
  const keys = new Set(Object.values(now.targets).flatMap(({ labels = {} }) => Object.keys(labels)));
  const labels = [...keys].flatMap((key): [string, string[]][] => {
    if (names.some((name) => oldTarget(name)?.labels?.[key] !== now.targets[name]?.labels?.[key])) return [];
    return [
      [key, names.filter((name) => isVolatile(name, "labels", key)).map((name) => real.targets[name]!.labels![key]!)],
    ];
  });
  const args = Object.entries(real.targets[now.name]!.args ?? {})
    .filter(([name]) => isVolatile(now.name, "args", name))
    .map(([name, after]) => ({ name, before: before.used.args?.[name] ?? "", after }));
  return { labels: new Map(labels), args };
}

export function isSameRuntime(
  old: Record<string, Runtime>,
  now: Record<string, Runtime>,
  volatility: Volatility,
): boolean {
  const platforms = Object.keys(now).sort();
  if (!platforms.length || !same(Object.keys(old).sort(), platforms)) return false;
  return platforms.every((platform) => {
    const [was, is] = [old[platform]!, now[platform]!];
    const [{ Labels: oldLabels, ...oldConfig }, { Labels: newLabels, ...newConfig }] = [was.config, is.config];
    return (
      same([was.layers, oldConfig], [is.layers, newConfig]) &&
      isSameLabels(oldLabels, newLabels, volatility) &&
      isSameHistory(was.history, is.history, volatility)
    );
  });
}

function withNewValues(text: string, { args }: Volatility): string {
  return args.reduce((result, { before, after }) => (before ? result.replaceAll(before, () => after) : result), text);
}

function isSameLabels(old: unknown, now: unknown, volatility: Volatility): boolean {
  const changed = differences((old ?? {}) as Record<string, string>, (now ?? {}) as Record<string, string>);
  return changed.every(({ key, before, after }) => {
    if (key === REPLACES_LABEL) return true;
    if (before === undefined || after === undefined) return false;
    return volatility.labels.get(key)?.includes(after) || withNewValues(before, volatility) === after;
  });
}

/** The history shows each instruction with the values of its args, so a secret may be there and nowhere else. */
function isSameHistory(old: Runtime["history"], now: Runtime["history"], volatility: Volatility): boolean {
  function isSameText(before: string, after: string): boolean {
    if (before === after) return true;
    if (before.startsWith("LABEL ")) return withNewValues(before, volatility) === after;
    const assigned = volatility.args.reduce(
      (text, { name, before, after }) => text.replaceAll(` ${name}=${before}`, () => ` ${name}=${after}`),
      before,
    );
    return assigned === after;
  }
  return (
    old.length === now.length &&
    old.every(({ created_by: before = "", ...oldRest }, index) => {
      const { created_by: after = "", ...newRest } = now[index]!;
      return same(oldRest, newRest) && isSameText(String(before), String(after));
    })
  );
}
