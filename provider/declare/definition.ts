// The images of a Bake or a Compose: from its options to their order and their Specs.
import { FIELD_BY_KEY, resolveDefinition, type ResolveRequest } from "../definition";
import { canonicalTag } from "../registry";
import { about, hasUnknown } from "../target";
import { BakeError, isWildcard, maskOf, matcherOf } from "../text";
import {
  BAKE,
  COMPOSE,
  destinationFor,
  withSecretsMasked,
  stringsIn,
  tagsOf,
  type DefinitionValues,
  type Given,
  type ImageGroup,
  type Spec,
} from "../spec";
import { orderByNeeds, type Select } from "./needs";
import { requestOf, withFolderAdvice } from "./request";
import { givenSecrets, specOf, type ResolvedDefinition } from "./to-spec";
import { validate } from "./validate";
import { resolveWithPlaceholders, type PlaceholderResolution } from "./volatile";

export type ComponentKind = "Bake" | "Compose";

export interface Declared {
  /** Each target with those that it needs, in an order that they can be declared in. */
  order: Map<string, string[]>;
  /** The targets that were asked for, and are not only needed. */
  selected: string[];
  specs: Map<string, Spec>;
  group: Omit<ImageGroup, "id">;
  warnings: string[];
  /** What is worth saying, though nothing is wrong. */
  notes: string[];
}

export function declareDefinition(kind: ComponentKind, name: string, given: Given<DefinitionValues>): Declared {
  return withSecretsMasked(given.secrets, () => {
    validate(`${kind} "${name}"`, kind === "Bake" ? BAKE : COMPOSE, given.values);
    return withFolderAdvice(given.values, () => declare(kind, given));
  });
}

function declare(kind: ComponentKind, given: Given<DefinitionValues>): Declared {
  const { values, redacted } = given;
  const { volatile = [], needs = {} } = values;
  const ask = (from: DefinitionValues, targets = from.targets ?? from.services): ResolveRequest => ({
    ...requestOf({ ...from, targets }),
    clock: "frozen",
    compose: kind === "Compose" ? { profiles: from.profiles, envFiles: from.envFiles } : undefined,
  });
  const asked = resolveWithPlaceholders(ask(values), volatile);
  const services = new Map(asked.services);
  const selectFor = (option: string) => (names: string[]) => {
    const resolution = about(option, undefined, () => resolveDefinition(ask(values, names)));
    for (const [target, service] of resolution.services ?? []) services.set(target, service);
    return resolution.selected;
  };
  const order = orderByNeeds(asked.selected, needs, selectFor("needs"));
  const names = [...order.keys()];
  const targets =
    names.length > asked.selected.length ? names.map((each) => services.get(each)?.name ?? each) : undefined;

  const resolved = targets ? resolveWithPlaceholders(ask(values, targets), volatile) : asked;
  const reading: ResolvedDefinition = {
    ...given,
    resolved,
    redactedTargets: redacted && resolveDefinition(ask(redacted, targets)).target,
    only: onlyByTarget(values, Object.keys(resolved.target), selectFor("only")),
    isTyped: typedIn(values),
  };
  const specs = new Map(names.map((target) => [target, specOf(target, reading)]));
  refuseSharedTags(specs, resolved);
  const { warnings, fromEnvironment } = resolved;
  const note = `from the environment: ${fromEnvironment.join(", ")}; pass them in \`variables\` to silence this`;
  const ids = givenSecrets(values).map(([id]) => id);
  const group = { size: order.size, concurrency: values.concurrency, secretIds: ids.length ? ids : undefined };
  return {
    order,
    selected: asked.selected,
    specs,
    group,
    warnings: warnings.map(maskOf(given.secrets)),
    notes: fromEnvironment.length ? [note] : [],
  };
}

/** The Specs in their order, with what each needs to know of the others. The `id` is the host's name for the component. */
export function membersOf(id: string, { order, specs, group }: Declared): Map<string, Spec> {
  const skipped = skippedIn(order, specs);
  const memberOf = (target: string, needs: string[]): Spec => ({
    ...specs.get(target)!,
    group: { ...group, id },
    isSkipped: skipped.has(target) || undefined,
    view: needs.length ? undefined : id,
  });
  return new Map([...order].map(([target, needs]) => [target, memberOf(target, needs)]));
}

/** The targets, such as tests, that leave nothing behind and that only promoted images need. They ran when those were built. */
function skippedIn(order: Declared["order"], specs: Declared["specs"]): Set<string> {
  const skipped = new Set<string>();
  /** For each needed target, whether any image that needs it may be built. */
  const isNeededByBuild = new Map<string, boolean>();
  for (const [target, needs] of [...order].reverse()) {
    const spec = specs.get(target)!;
    const { pushed, exports } = destinationFor(spec);
    if (isNeededByBuild.get(target) === false && !pushed.length && !exports.length) skipped.add(target);
    const mayBuild = !skipped.has(target) && !(spec.options.requireReuse && pushed.length);
    for (const needed of needs) isNeededByBuild.set(needed, mayBuild || (isNeededByBuild.get(needed) ?? false));
  }
  return skipped;
}

function onlyByTarget({ only = {} }: DefinitionValues, resolved: string[], select: Select): Map<string, string[]> {
  const lists = new Map<string, string[]>();
  for (const [key, patterns] of Object.entries(only)) {
    if (!patterns) continue;
    const names = resolved.includes(key) ? [key] : isWildcard(key) ? resolved.filter(matcherOf(key)) : select([key]);
    for (const name of names) lists.set(name, [...(lists.get(name) ?? []), ...patterns]);
  }
  return lists;
}

/** A path is the program's own if a value of `set` for that attribute is the path, or has it as a setting. */
function typedIn({ set }: DefinitionValues): ResolvedDefinition["isTyped"] {
  if (!set) return undefined;
  const typed = Object.entries(set).map(([key, value]) => ({
    fields: key
      .replace(/\+$/, "")
      .split(".")
      .slice(1)
      .map((part) => FIELD_BY_KEY.get(part)?.name),
    paths: stringsIn(value).flatMap((text) => [text, ...text.split(/[,=]|^oci-layout:\/\/|[:@][^/]*$/)]),
  }));
  return (path, field) => typed.some(({ fields, paths }) => fields.includes(field) && paths.includes(path));
}

function refuseSharedTags(specs: Map<string, Spec>, { clockless }: PlaceholderResolution): void {
  const pushers = new Map<string, string>();
  for (const [name, spec] of specs) {
    // The placeholders for random values are all alike, and the real values are not.
    for (const written of tagsOf(destinationFor(spec, clockless[name]!))) {
      if (hasUnknown(written)) continue;
      const tag = about(`target "${name}"`, undefined, () => canonicalTag(written));
      const other = pushers.get(tag) ?? name;
      if (other !== name)
        throw new BakeError(`the targets "${other}" and "${name}" would both push ${written}; give each its own tag`);
      pushers.set(tag, name);
    }
  }
}
