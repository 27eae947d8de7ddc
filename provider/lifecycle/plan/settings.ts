// What changes nothing now, but must be in the state for the next build, a refresh or a destroy.
import { isDeepStrictEqual as same } from "node:util";
import { covers, destinationFor, type Path, type Spec } from "../../spec";
import { FIELDS, UNKNOWN, withoutCredentials, type FieldName, type Settings } from "../../target";
import { reuses } from "../identity";
import type { State } from "../state";
import { optionReasons, type Reason } from "./reason";

const STORED = FIELDS.filter(({ change }) => change === "record");

export function settingReasons({ spec: old, drift }: State, spec: Spec, renamed: Reason[]): Reason[] {
  const [before, after] = [destinationFor(old), destinationFor(spec)];
  const changed = (name: string, condition: boolean): Reason[] => (condition ? [{ kind: "value", path: [name] }] : []);
  return [
    ...(renamed.length && before.pushed.length ? [{ kind: "no push", path: ["tags"] } as Reason] : renamed),
    ...changed("output", !same(before.exports, after.exports)),
    ...STORED.flatMap(({ name, input }) => changed(input, !same(cachesOf(old, name), cachesOf(spec, name)))),
    ...optionReasons(old, spec, ["builder", "deleteOnDestroy", "pullFirst"]),
    ...changed("reuse", reuses(old) !== reuses(spec)),
    ...(drift.lostReuseTag && reuses(spec) ? [{ kind: "lost reuse tag", path: ["reuse"] } as Reason] : []),
    ...changed("triggers", !same(old.options.triggers ?? [], spec.options.triggers ?? [])),
    ...changed("directory", after.exports.length > 0 && old.directory !== spec.directory),
    ...newSecrets(old, spec).map((path): Reason => ({ kind: "secret", path })),
  ];
}

/** State is only written by an update, and what has become secret must not stay in the open. */
export function newSecrets(old: Spec, { secretPaths = [] }: Spec): Path[] {
  return secretPaths.filter((path) => !old.secretPaths?.some((known) => covers(known, path)));
}

/** A cache setting of the target and of its links, less credentials: a rotated one is no change. */
function cachesOf({ name, targets }: Spec, field: FieldName): unknown {
  const settings = Object.entries(targets).flatMap(([owner, target]) => {
    const entries = (target[field] ?? []) as Settings[] | typeof UNKNOWN;
    if (entries === UNKNOWN) return [[owner, UNKNOWN]];
    return entries.length ? [[owner === name ? "" : owner, entries.map(withoutCredentials)]] : [];
  });
  return Object.fromEntries(settings);
}
