// Whether what goes into an image has changed.
import { isDeepStrictEqual as same } from "node:util";
import { pathOf } from "../../declare";
import { fingerprintOf, withoutUnused, type Sources } from "../../sources";
import type { Spec } from "../../spec";
import { hasUnknown, type Build } from "../../target";
import { CONTENT, contentBuildOf, fingerprintFor, type SourceHashes } from "../identity";
import { matchesFormat1Triggers, type State } from "../state";
import type { Observed } from "./observed";
import { attributeReasons, optionReasons, sourceReasons, type Reason } from "./reason";

export function sameTriggers({ spec: old, history }: State, { options: { triggers = [] } }: Spec): boolean {
  return (history.format1Paths && !hasUnknown(triggers) ? matchesFormat1Triggers : same)(
    old.options.triggers ?? [],
    triggers,
  );
}

export function contentReasons(state: State, spec: Spec, { hashes, uses, matchesFormat1 }: Observed): Reason[] {
  const unknown = Object.entries(spec.targets).flatMap(([owner, target]) =>
    CONTENT.filter(({ name }) => hasUnknown(target[name])).map(({ name }) => pathOf([owner, name], spec.name)),
  );
  if (unknown.length || !hashes)
    return (unknown.length ? unknown : [["sources"]]).map((path) => ({ kind: "unknown", path }));
  if (matchesFormat1 || isVerbatim(state, spec, hashes)) return [];

  // If the two differ only in what the new build does not read, then the old one did not read it either.
  function trimmed(of: Spec): Build {
    const build = contentBuildOf(of);
    const usesOf = (name: string): Sources["uses"][string] => uses?.[name === build.name ? spec.name : name];
    const targets = Object.entries(build.targets).map(([name, target]) => [name, withoutUnused(target, usesOf(name))]);
    return { ...build, targets: Object.fromEntries(targets) };
  }
  if (fingerprintOf(trimmed(state.spec), state.hashes) === fingerprintOf(trimmed(spec), hashes)) return [];
  const { reproducible } = spec.options;
  const reasons = [
    ...sourceReasons(state.hashes, hashes),
    ...attributeReasons(trimmed({ ...state.spec, options: { reproducible } }), trimmed(spec)),
    ...optionReasons(state.spec, spec, ["reproducible"]),
  ];
  return reasons.length ? reasons : [{ kind: "definition", path: ["links"] }];
}

/** Whether nothing that the fingerprint covers is even spelled differently, as in most plans. */
export function isVerbatim(
  { spec: old, hashes: before }: State,
  spec: Spec,
  { entries, steps }: SourceHashes,
): boolean {
  const content = ({ targets, options }: Spec): unknown => [
    Object.entries(targets).map(([name, target]) => [name, CONTENT.map((field) => target[field.name])]),
    Boolean(options.reproducible),
  ];
  return same([before.entries, before.steps, content(old)], [entries, steps, content(spec)]);
}

/** The args and secrets that differ, where `contentReasons` has found that none of them is used. */
export function unusedReasons(state: State, spec: Spec, { hashes, matchesFormat1 }: Observed): Reason[] {
  if (matchesFormat1 || isVerbatim(state, spec, hashes!)) return [];
  if (fingerprintFor(state.spec, state.hashes) === fingerprintFor(spec, hashes!)) return [];
  return attributeReasons(contentBuildOf(state.spec), contentBuildOf(spec)).map(({ path }) => ({
    kind: "unused",
    path,
  }));
}
