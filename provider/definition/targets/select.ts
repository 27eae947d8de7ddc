// From the names that were asked for to targets and groups.
import { BakeError, clip, isWildcard, matcherOf, type Span } from "../../text";
import { narrow, type Definition } from "../definition";
import { missingTarget } from "./inherit";
import { checkDepth, cycleOf, createMeter } from "../limits";
import type { Group } from "../../target";

export interface SelectedTargets {
  targets: string[];
  /** The groups on the way, and `default`, which also lists the names that were asked for. */
  groups: Map<string, Group>;
}

export function select(definition: Definition, requested: string[]): SelectedTargets {
  const names = new Set(requested.flatMap((name) => namesOf(definition, name)));
  const targets = new Set<string>();
  const groups = new Map<string, Group>();
  const charge = createMeter();

  function addTarget(name: string, span?: Span): void {
    if (definition.targets.has(name)) return void targets.add(name);
    if (name !== "default" || span || definition.groups.has(name))
      throw missingTarget(definition, name, narrow(span, name));
    const choices = [...definition.groups.keys(), ...definition.targets.keys()].sort().join(", ");
    throw new BakeError(
      `there is no default target; ${choices ? `choose from ${clip(choices, 500)}` : "the files declare none"}`,
    );
  }

  /** A member is a target if the group of that name is empty or is being expanded: so a group may wrap its namesake. */
  function addGroup(name: string, path: string[], expanded: Set<string>): void {
    const { span, ...group } = definition.groups.get(name)!;
    checkDepth(path.length, "groups", span);
    charge(group.targets.length, span);
    groups.set(name, group);
    expanded.add(name);
    for (const member of group.targets) {
      const inner = definition.groups.get(member);
      if (inner && !expanded.has(member)) addGroup(member, [...path, member], expanded);
      if (path.includes(member) && !definition.targets.has(member)) {
        throw new BakeError(`groups contain one another: ${cycleOf(path, member)}`, narrow(span, member));
      }
      if (!inner?.targets.length || path.includes(member)) addTarget(member, span);
    }
  }

  for (const name of names) {
    if (definition.groups.has(name)) addGroup(name, [name], new Set());
    else addTarget(name);
  }

  const listed = new Set(groups.get("default")?.targets);
  for (const [index, name] of [...names].entries()) {
    if (name !== "default" || (index === 0 && !groups.has(name))) listed.add(name);
  }
  groups.set("default", { ...groups.get("default"), targets: [...listed].sort() });
  return { targets: [...targets], groups };
}

function namesOf({ targets, groups }: Definition, requested: string): string[] {
  if (targets.has(requested)) return [requested];
  // A Compose service loses its dots when it becomes a target; a Yamlfile's target keeps them.
  const name = requested.replaceAll(".", "_");
  if (!isWildcard(name)) return [name];
  const matchers = [matcherOf(name), matcherOf(requested)];
  const names = [...groups.keys(), ...targets.keys()].filter((known) => matchers.some((matches) => matches(known)));
  if (names.length === 0) throw new BakeError(`no target or group matches "${clip(requested)}"`);
  return names;
}
