// What an update must do to an image, and why. This is pure: diff.ts gathers what it needs to know of the world.
import { isDeepStrictEqual as same } from "node:util";
import { awaitsFingerprint } from "../declare/image-names";
import { covers } from "../declare/properties";
import { destinationFor, targetOf, type Spec } from "../declare/spec";
import { pathOf } from "../declare/to-spec";
import { isEmptyObject } from "../declare/warnings";
import { fingerprintOf, withoutUnused, type Sources } from "../sources";
import { withoutCredentials } from "../target/credentials";
import { pushes } from "../target/destination";
import { FIELDS, type FieldName } from "../target/fields";
import type { Build, Settings } from "../target/target";
import { UNKNOWN, hasUnknown } from "../target/unknown";
import { CONTENT, contentBuildOf, fingerprintFor, type SourceHashes } from "./content";
import { reuses } from "./proof";
import { attributeReasons, sourceReasons, type Reason } from "./reasons";
import type { Image, State } from "./state";

export interface Plan {
  /** `retag` keeps the digest and needs no builder. `store` changes only the state. */
  action: "create" | "rebuild" | "retag" | "store" | "none";
  reasons: Reason[];
  /** A trigger changed, so nothing from before may be used. */
  fresh: boolean;
  /** The image stays, but its fingerprint changes with an arg or a secret that its build does not use. */
  newFingerprint?: boolean;
  /** The imported image that stays. */
  proven?: Image;
}

/** The sources as they are now. */
export interface Observed {
  /** Absent while they are not known. */
  hashes?: SourceHashes;
  /** The args and secrets that each target's build uses. Without them, all count. */
  uses?: Sources["uses"];
  /** For an image whose base may read any file: the entries with every context whole. */
  wholeEntries?: SourceHashes["entries"];
  /** Files that others could not read at the last build, and now can. */
  becameReadable?: string[];
  /** State of format 1 has other hashes, but by the rules of that format nothing has changed. */
  matchesFormat1?: boolean;
  /** Tags of the image that another one has pushed, and then given up. */
  takenTags?: string[];
  /** An imported image, if there is proof that it was built from these sources. */
  proven?: Image;
}

export function plan(state: State | undefined, spec: Spec, observed: Observed): Plan {
  if (!state) return { action: "create", reasons: [], fresh: false };
  if (state.image.imported) return planAfterImport(observed);
  const fresh = !sameTriggers(state, spec);
  const content = contentReasons(state, spec, observed);
  const unused = content.length ? [] : unusedReasons(state, spec, observed);
  const renamed = nameReasons(state.spec, spec, unused.length > 0);
  const retag = [...renamed, ...lostTags(state, observed)];

  const trigger: Reason[] = fresh
    ? [{ kind: hasUnknown(spec.options.triggers) ? "unknown" : "trigger", path: ["triggers"] }]
    : [];
  const rebuild = [
    ...trigger,
    ...(content.length ? content : exportReasons(state.spec, spec)),
    ...(retag.length ? obstaclesToRetag(state, spec, renamed.length > 0) : []),
    ...imageReasons(state, spec, observed, content.length > 0),
  ];
  if (rebuild.length) return { action: "rebuild", reasons: rebuild, fresh };

  const newFingerprint = unused.length > 0;
  if (retag.length && destinationFor(spec).pushed.length)
    return { action: "retag", reasons: [...retag, ...unused], fresh, newFingerprint };
  const store = [...unused, ...settingReasons(state, spec, renamed)];
  return { action: store.length ? "store" : "none", reasons: store, fresh, newFingerprint };
}

function planAfterImport({ proven }: Observed): Plan {
  const reasons: Reason[] = [{ kind: proven ? "proven import" : "import", path: ["sources"] }];
  return { action: proven ? "retag" : "rebuild", reasons, fresh: false, proven };
}

/** Format 1 stored an empty object for a Date, a Map and their like, so there it may stand for any value. */
function sameTriggers({ spec: old, history }: State, { options: { triggers = [] } }: Spec): boolean {
  function matches(before: unknown, after: unknown): boolean {
    if (same(before, after) || isEmptyObject(before)) return true;
    if (typeof before !== "object" || typeof after !== "object" || !before || !after) return false;
    const [olds, news] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
    return olds.size === news.size && [...olds].every(([key, value]) => matches(value, news.get(key)));
  }
  return (history.format1Paths && !hasUnknown(triggers) ? matches : same)(old.options.triggers ?? [], triggers);
}

function contentReasons(state: State, spec: Spec, { hashes, uses, matchesFormat1 }: Observed): Reason[] {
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

function unusedReasons(state: State, spec: Spec, { hashes, matchesFormat1 }: Observed): Reason[] {
  if (matchesFormat1 || isVerbatim(state, spec, hashes!)) return [];
  if (fingerprintFor(state.spec, state.hashes) === fingerprintFor(spec, hashes!)) return [];
  return attributeReasons(contentBuildOf(state.spec), contentBuildOf(spec)).map(({ path }) => ({
    kind: "unused",
    path,
  }));
}

function nameReasons(old: Spec, spec: Spec, newFingerprint: boolean): Reason[] {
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

function lostTags({ spec, used, drift }: State, { takenTags = [] }: Observed): Reason[] {
  const { pushed } = destinationFor(spec, used);
  const lost = (drift.lostTags ?? []).map((index) => pushed[index] ?? "a tag");
  const names = [...new Set([...lost, ...(drift.movedTags ?? []), ...takenTags])];
  return names.length ? [{ kind: "lost tags", path: ["tags"], names }] : [];
}

function exportReasons(old: Spec, spec: Spec): Reason[] {
  const before = destinationFor(old).exports;
  const isNew = destinationFor(spec).exports.some((entry) => !before.some((other) => same(other, entry)));
  return isNew ? [{ kind: "exported", path: ["output"] }] : [];
}

/** Only what goes by tag to a registry, and from one output, can get its tags without a build. */
function obstaclesToRetag({ spec: old, image }: State, spec: Spec, isRenamed: boolean): Reason[] {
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

/** What only the state knows. */
function imageReasons({ image, drift }: State, spec: Spec, observed: Observed, differsAnyway: boolean): Reason[] {
  const { wholeEntries, becameReadable = [] } = observed;
  const when = (condition: unknown, reason: Reason): Reason[] => (condition ? [reason] : []);
  return [
    ...(image.wholeSources && wholeEntries && !differsAnyway
      ? sourceReasons({ entries: image.wholeSources }, { entries: wholeEntries }, true)
      : []),
    ...when(becameReadable.length, { kind: "readable", path: ["sources"], names: becameReadable }),
    ...when(image.stale, { kind: "stale", path: ["sources"], cause: image.stale! }),
    ...when(drift.lostExport, { kind: "lost export", path: ["output"] }),
    ...when(image.adopted && !spec.options.pullFirst, { kind: "adopted", path: ["pullFirst"] }),
  ];
}

const STORED = FIELDS.filter(({ change }) => change === "record");

/** What the next build, a refresh or a destroy must know. */
function settingReasons({ spec: old }: State, spec: Spec, renamed: Reason[]): Reason[] {
  const [before, after] = [destinationFor(old), destinationFor(spec)];
  const changed = (name: string, condition: boolean): Reason[] => (condition ? [{ kind: "value", path: [name] }] : []);
  // State is only written by an update, and what has become secret must not stay in the open.
  const exposed = (spec.secretPaths ?? []).filter((path) => !old.secretPaths?.some((known) => covers(known, path)));
  return [
    ...(renamed.length && before.pushed.length ? [{ kind: "no push", path: ["tags"] } as Reason] : renamed),
    ...changed("output", !same(before.exports, after.exports)),
    ...STORED.flatMap(({ name, input }) => changed(input, !same(cachesOf(old, name), cachesOf(spec, name)))),
    ...optionReasons(old, spec, ["builder", "deleteOnDestroy", "pullFirst"]),
    ...changed("reuse", reuses(old) !== reuses(spec)),
    ...changed("triggers", !same(old.options.triggers ?? [], spec.options.triggers ?? [])),
    ...changed("directory", after.exports.length > 0 && old.directory !== spec.directory),
    ...exposed.map((path): Reason => ({ kind: "secret", path })),
  ];
}

function optionReasons(old: Spec, spec: Spec, names: (keyof Spec["options"])[]): Reason[] {
  return names
    .map((name): Reason & { kind: "value" } => ({
      kind: "value",
      path: [name],
      before: old.options[name],
      after: spec.options[name],
    }))
    .filter(({ before, after }) => (before || false) !== (after || false));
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
