import { BakeError, type Span } from "../text";

/** Each is far above real use, and docs/reference/bake-files.md lists them. */
export const LIMITS = {
  /** Targets in a definition, and so in a matrix. */
  targets: 10_000,
  /** Length of a chain of parents, links, groups, or variables and functions that need one another. */
  depth: 200,
  /** Entries in all the attributes that one resolution merges. */
  entries: 1_000_000,
};

export function checkDepth(depth: number, chain: string, span?: Span): void {
  if (depth > LIMITS.depth)
    throw new BakeError(`a chain of ${chain} is longer than the limit of ${LIMITS.depth}`, span);
}

export function checkTargets(count: number, span?: Span): void {
  if (count > LIMITS.targets) throw new BakeError(`there are more targets than the limit of ${LIMITS.targets}`, span);
}

/** `a → b → a`, for the chain that has come back to `name`. */
export function cycleOf(chain: readonly string[], name: string): string {
  return [...chain.slice(chain.indexOf(name)), name].join(" → ");
}

/** Counts the entries that one stage handles. A few lines can describe far more of them than memory holds. */
export function createMeter(): (entries: number, span?: Span) => void {
  let total = 0;
  return (entries, span) => {
    if ((total += entries) <= LIMITS.entries) return;
    throw new BakeError(`attributes add up to more than the limit of ${LIMITS.entries} entries`, span);
  };
}

/** Each 64 characters of a string count as one more entry. */
export function entriesIn(value: unknown): number {
  if (typeof value === "string") return 1 + (value.length >> 6);
  if (typeof value !== "object" || value === null) return 1;
  return Object.values(value).reduce((sum: number, part) => sum + entriesIn(part), 1);
}
