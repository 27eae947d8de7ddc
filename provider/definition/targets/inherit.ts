// Gives a target what it inherits and what `--set` says of it.
import { BakeError, clip, didYouMean, type Span } from "../../text";
import { applyOverrides } from "../overrides/apply";
import { originOf, type Definition } from "../definition";
import { UNKNOWN, merge, tidy, type Draft, type FieldName } from "../../target";
import { checkDepth, entriesIn, createMeter } from "../limits";
import type { Overrides } from "../overrides/parse";
import { mayPush, mayPushAny, type MayPush } from "./pushing";

export interface Inherited {
  draft: Draft;
  mayPush?: MayPush;
  entries: number;
  /** The longest chain of parents above it. */
  depth: number;
  /** A cycle is cut where it returns, so what lies in or below one depends on the target that was asked for. */
  cyclic: boolean;
}

/** Even an empty parent takes time to merge. */
const ENTRIES_PER_MERGE = 10;

export function missingTarget({ targets, groups }: Definition, name: string, span?: Span): BakeError {
  const members = groups.get(name)?.targets;
  if (members?.length === 0) return new BakeError(`the group "${name}" is empty, so no other can list it`, span);
  if (members) return new BakeError(`"${name}" is a group, not a target; it has ${clip(members.join(", "))}`, span);
  const known = [...new Set([...targets.keys(), ...groups.keys()])].sort();
  const choices = known.length ? `; choose from ${clip(known.join(", "), 500)}` : "";
  return new BakeError(`unknown target "${clip(name)}"${didYouMean(name, known) || choices}`, span);
}

/** The function that it returns takes the name of a declared target. */
export function inheritance(definition: Definition, overrides: Overrides): (name: string) => Inherited {
  const resolved = new Map<string, Inherited>();
  const charge = createMeter();
  let anyParent: Inherited | undefined;

  function resolve(name: string, visited: Map<string, Inherited | undefined>, level: number): Inherited {
    const { attributes, inherits, blocks } = definition.targets.get(name)!;
    const span = blocks.at(-1)!.spanOf?.("inherits");
    const result: Inherited = { draft: {}, entries: 0, depth: 0, cyclic: false };
    visited.set(name, undefined);
    checkDepth(level, "inherits", span);
    for (const parentName of inherits) {
      const parent = parentOf(parentName, name, visited, level);
      charge(ENTRIES_PER_MERGE + (parent?.entries ?? 0), span);
      result.cyclic ||= parent?.cyclic ?? true;
      if (!parent) continue;
      result.draft = merge(result.draft, parent.draft);
      result.mayPush = parent.mayPush ?? result.mayPush;
      result.depth = Math.max(result.depth, parent.depth + 1);
    }
    checkDepth(result.depth, "inherits", span);
    const own = [...(overrides.byTarget.get(name)?.values() ?? [])];
    const merged = merge(result.draft, attributes);
    result.draft = tidy(own.length > 0 ? applyOverrides(merged, own) : merged);
    result.mayPush = mayPush(result.mayPush, attributes, own);
    result.entries = entriesIn(result.draft);
    (result.cyclic ? visited : resolved).set(name, result);
    return result;
  }

  function parentOf(
    name: string,
    child: string,
    visited: Map<string, Inherited | undefined>,
    level: number,
  ): Inherited | undefined {
    if (name === UNKNOWN) return (anyParent ??= unknownParent(definition, overrides));
    if (!definition.targets.has(name))
      throw missingTarget(definition, name, originOf(definition, child, "inherits", name));
    return resolved.get(name) ?? (visited.has(name) ? visited.get(name) : resolve(name, visited, level + 1));
  }

  return (name) => resolved.get(name) ?? resolve(name, new Map(), 0);
}

/** The attributes that a file or `--set` gives to any target at all. */
export function attributesInUse({ targets }: Definition, { byTarget }: Overrides): Set<FieldName> {
  const names = new Set<FieldName>();
  const note = (name: FieldName, value: unknown): void => {
    names.add(name);
    if (name === "network" && (value === "host" || value === UNKNOWN)) names.add("entitlements");
  };
  for (const { attributes } of targets.values()) {
    for (const [name, value] of Object.entries(attributes)) note(name as FieldName, value);
  }
  for (const own of byTarget.values()) {
    for (const { field, values } of own.values()) note(field?.name ?? "output", values.at(-1));
  }
  return names;
}

/** A parent whose name is not known could be any target. */
function unknownParent(definition: Definition, overrides: Overrides): Inherited {
  const names = [...attributesInUse(definition, overrides)];
  return {
    draft: Object.fromEntries(names.map((name) => [name, UNKNOWN])),
    mayPush: mayPushAny(overrides),
    entries: names.length,
    depth: 0,
    cyclic: false,
  };
}
