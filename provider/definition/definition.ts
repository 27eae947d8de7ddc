// All that the files declare, before anything is selected, inherited or overridden.
import type { Span } from "../text";
import { entriesIn, createMeter } from "./limits";
import { merge, type Draft, type Group } from "../target";
import type { Resolution } from "./request";

/** One `target` block, one combination of a matrix, one service or one target of a Yamlfile. */
export interface TargetBlock {
  name: string;
  attributes: Draft;
  /** An element may be `UNKNOWN`. */
  inherits: string[];
  /** The folder of its file. */
  folder?: string;
  /** The target in `context = target.NAME.context`. */
  contextFrom?: string;
  /** Of its label. */
  span?: Span;
  /** Where an attribute's value is written. */
  spanOf?(attribute: string): Span | undefined;
}

/** The blocks of one name, merged. */
export interface DeclaredTarget {
  attributes: Draft;
  inherits: string[];
  blocks: TargetBlock[];
  /** Its context if it neither has nor inherits one. */
  defaultContext?: string;
}

export interface DeclaredGroup extends Group {
  span?: Span;
}

export interface Variable {
  name: string;
  description?: string;
  type?: string;
  /** Missing if it is null. */
  value?: string;
}

/** What the files of one language add to a definition. */
export interface DefinitionPart {
  blocks: TargetBlock[];
  groups: Map<string, DeclaredGroup>;
  fromEnvironment: string[];
  warnings: string[];
}

export interface Definition {
  targets: Map<string, DeclaredTarget>;
  groups: Map<string, DeclaredGroup>;
  variables(): Variable[];
  unpushed: string[];
  usesClock: boolean;
  projectFolders: string[];
  services?: Resolution["services"];
  fromEnvironment: string[];
  secretVariables: Map<string, string>;
  warnings: string[];
}

export function mergeBlocks(blocks: TargetBlock[]): Map<string, DeclaredTarget> {
  const targets = new Map<string, DeclaredTarget>();
  const charge = createMeter();
  for (const block of blocks) {
    const target = targets.get(block.name);
    if (target) {
      charge(entriesIn(target.attributes), block.span);
      target.attributes = merge(target.attributes, block.attributes);
      for (const parent of block.inherits) target.inherits.push(parent);
      target.blocks.push(block);
    } else targets.set(block.name, { attributes: block.attributes, inherits: [...block.inherits], blocks: [block] });
  }
  return targets;
}

/** A target and all that it inherits from, each before those that it overrides. */
export function familyOf({ targets }: Definition, name: string): Map<string, DeclaredTarget> {
  const family = new Map<string, DeclaredTarget>();
  for (const pending = [name]; pending.length > 0;) {
    const member = pending.pop()!;
    const target = targets.get(member);
    if (!target || family.has(member)) continue;
    family.set(member, target);
    for (const parent of target.inherits) pending.push(parent);
  }
  return family;
}

/** Where a value of a resolved target was written: in that target, or else in one that it may have come from. */
export function originOf(
  definition: Definition,
  name: string,
  attribute: keyof Draft | "inherits",
  value: unknown,
): Span | undefined {
  const wanted = JSON.stringify(value);
  for (const { blocks } of familyOf(definition, name).values()) {
    for (const block of blocks.toReversed()) {
      const written = attribute === "inherits" ? block.inherits : block.attributes[attribute];
      if (JSON.stringify(written)?.includes(wanted)) return narrow(block.spanOf?.(attribute), value);
    }
  }
  return undefined;
}

/** The part of a span that spells a string, or else all of it. */
export function narrow(span: Span | undefined, value: unknown): Span | undefined {
  if (!span || typeof value !== "string") return span;
  const at = span.source.text.slice(span.start, span.end).indexOf(`"${value}"`);
  return at < 0 ? span : { ...span, start: span.start + at, end: span.start + at + value.length + 2 };
}
