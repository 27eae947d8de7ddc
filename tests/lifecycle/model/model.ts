// What the model knows: the programs, what stands in the way of an update, and what each resource may hold.
import { DEFAULTS, type Key, type Program, type Settings } from "./program";
import type { System } from "./system";

/** The past of one resource, as far as the rules on secrets and triggers need it. */
export interface Past {
  /** The values that it was given in updates whose builds did not fail. */
  secrets: Set<string>;
  /** The images that it has deployed since it was created. */
  deployed: Set<string>;
  /** By their settings: those that it has deployed since its trigger changed, to which a rollback returns. */
  refs: Map<string, { ref: string; tags: string }>;
  /** The images that it took whole under `reuse`. */
  reused: Set<string>;
  /** The images that an immutable tag held when it came to that tag. */
  held: Set<string>;
  /** Its deployed trigger, and when it began to build with that one after a change. */
  trigger?: { value: number; since: number };
  /** When it first tried each other trigger since. */
  tried: Map<number, number>;
}

export interface StackModel {
  images: Program["images"];
  /** The images before the last edit, for a revert. */
  earlier: Program["images"];
  isElsewhere: boolean;
  /** Someone else has changed its images or tags, and no refresh has seen it. */
  hasDrift: boolean;
  /** A refresh has found such a change, and no update has repaired it. */
  isDamaged: boolean;
  pasts: Map<string, Past>;
}

export interface Model {
  system: System;
  stacks: StackModel[];
  base: { version: number; closed?: "to us" | "to all" };
  /** Version tags that may hold an image of another version, as they were written when the sources were not followed. */
  spoiled: Set<string>;
  /** The images whose markers a fault or a cleanup may have cost. */
  unmarked: Set<string>;
  releases: number;
}

export type Edits = Partial<Record<Key, Partial<Settings>>>;

export function openModel(system: System, first: Edits): Model {
  const images = { a: { ...DEFAULTS, ...first.a }, b: { ...DEFAULTS, present: false, ...first.b } };
  return {
    system,
    stacks: system.stacks.map(() => ({
      images,
      earlier: images,
      isElsewhere: false,
      hasDrift: false,
      isDamaged: false,
      pasts: new Map(),
    })),
    base: { version: 0 },
    spoiled: new Set(),
    unmarked: new Set(),
    releases: 0,
  };
}

export function programOf({ stacks, base }: Model, stack: number): Program {
  const { images, isElsewhere } = stacks[stack];
  return { stack, images, isElsewhere, base: base.version };
}

export const withEdits = ({ a, b }: Program["images"], edits: Edits): Program["images"] => ({
  a: { ...a, ...edits.a },
  b: { ...b, ...edits.b },
});

export function edit(stack: StackModel, edits: Edits): void {
  if (Object.keys(edits).length) [stack.earlier, stack.images] = [stack.images, withEdits(stack.images, edits)];
}

export function pastOf({ pasts }: StackModel, name: string): Past {
  if (!pasts.has(name))
    pasts.set(name, {
      secrets: new Set(),
      deployed: new Set(),
      refs: new Map(),
      reused: new Set(),
      held: new Set(),
      tried: new Map(),
    });
  return pasts.get(name);
}
