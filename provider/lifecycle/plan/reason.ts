// Why an image changes, as data. explain.ts puts it in words.
import { isDeepStrictEqual as same } from "node:util";
import { contentOf } from "../../sources";
import type { Path, Spec } from "../../spec";
import type { Build, Target } from "../../target";
import { BASE, CONTENT, withoutBases, type SourceHashes } from "../identity";

type Entries = SourceHashes["entries"];

/** `path` is the property that the reason is about. */
export type Reason = { path: Path } & (
  | { kind: "value"; before?: unknown; after?: unknown }
  /** `whole`: they count only since a base image may read them. */
  | { kind: "files"; before: Entries; after: Entries; whole?: boolean }
  | { kind: "base"; image: string; before?: string; after: string }
  | { kind: "steps"; target: string; before?: string[]; after?: string[] }
  | { kind: "readable" | "lost tags" | "set secrets"; names: string[] }
  | { kind: "stale"; cause: string }
  | { kind: "unknown" | "trigger" | "unused" | "secret" | "definition" }
  | { kind: "exported" | "lost export" | "first push" | "no push" | "names in export" | "adopted" }
  | { kind: "import" | "proven import" | "lost manifest" | "lost reuse tag" | "skipped" }
);

export function sourceReasons(before: SourceHashes, after: SourceHashes, whole?: boolean): Reason[] {
  const [oldFiles, newFiles] = [withoutBases(before.entries), withoutBases(after.entries)];
  const bases = differences(before.entries, after.entries).filter(({ key, after }) => key.startsWith(BASE) && after);
  return [
    ...(same(oldFiles, newFiles)
      ? []
      : [{ kind: "files", path: ["sources"], before: oldFiles, after: newFiles, whole } as const]),
    ...bases.map(({ key, before, after }): Reason => {
      return { kind: "base", path: ["sources", key], image: key.slice(BASE.length), before, after: after! };
    }),
    ...differences(before.steps, after.steps).map(({ key, ...sides }): Reason => {
      return { kind: "steps", path: ["steps", key], target: key, ...sides };
    }),
  ] as Reason[];
}

/** The attributes that differ, in the target and in each one that both builds link. */
export function attributeReasons(before: Build, after: Build): Reason[] {
  const links = Object.keys(after.targets).filter((name) => name !== after.name && Object.hasOwn(before.targets, name));
  return [
    ...compare(before.targets[before.name]!, after.targets[after.name]!, []),
    ...links.flatMap((name) => compare(before.targets[name]!, after.targets[name]!, ["links", name])),
  ];
}

function compare(oldTarget: Target, newTarget: Target, prefix: Path): Reason[] {
  const [before, after] = [contentOf(oldTarget), contentOf(newTarget)];
  return CONTENT.filter(({ name }) => !same(before[name], after[name])).flatMap(({ name, input, merge }): Reason[] => {
    const path = [...prefix, input];
    if (merge !== "by key") return [{ kind: "value", path, before: before[name], after: after[name] }];
    const keys = differences(before[name] as Entries, after[name] as Entries);
    return keys.map(({ key, ...sides }) => ({ kind: "value", path: [...path, key], ...sides }));
  });
}

export function optionReasons(old: Spec, spec: Spec, names: (keyof Spec["options"])[]): Reason[] {
  return names
    .map((name): Reason & { kind: "value" } => ({
      kind: "value",
      path: [name],
      before: old.options[name],
      after: spec.options[name],
    }))
    .filter(({ before, after }) => (before || false) !== (after || false));
}

export function differences<Value>(
  before: Record<string, Value> = {},
  after: Record<string, Value> = {},
): { key: string; before?: Value; after?: Value }[] {
  const [olds, news] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Set([...news.keys(), ...olds.keys()])]
    .map((key) => ({ key, before: olds.get(key), after: news.get(key) }))
    .filter(({ before, after }) => !same(before, after));
}
