import { BakeError, type Span } from "../text";

/** All far above real use. docs/reference/functions.md lists them. */
export const LIMITS = {
  /** Brackets, blocks, templates and conditionals inside one another, in the text and in a value. */
  nesting: 200,
  /** Expressions being evaluated at once, through variables and calls. */
  depth: 1000,
  /** Elements that `range` makes. This one is cty's own. */
  range: 1024,
  /** Characters in a string. */
  string: 8_000_000,
  /** Values in a value, at any depth. Each 64 characters of a string count as one more. */
  size: 1_000_000,
  /** The power of ten that a number stays within. */
  exponent: 10_000,
  /** Steps in a row. */
  work: 3_000_000,
  /** Steps that each attribute gives back, so that a large definition is not refused for its size alone. */
  allowance: 500,
};

/** Neither `try`, `can` nor a branch not taken hides this error. */
export class LimitError extends BakeError {}

let remaining = Infinity;

/** Runs `action` on one budget of work, unless a caller has opened one. Evaluation is synchronous, so one meter serves. */
export function withBudget<Result>(action: () => Result): Result {
  if (remaining !== Infinity) return action();
  remaining = LIMITS.work;
  try {
    return action();
  } finally {
    remaining = Infinity;
  }
}

/** A step is about as much work as evaluating one name. */
export function spend(steps: number): void {
  remaining -= steps;
  if (remaining < 0) throw exceeded("evaluation takes more steps than", LIMITS.work);
}

/** Never beyond a full budget: many cheap attributes must not save up for one that runs away. */
export function grantAllowance(): void {
  if (remaining !== Infinity) remaining = Math.min(LIMITS.work, remaining + LIMITS.allowance);
}

/** Call it before making a string whose length the user chooses. */
export function checkLength(length: number): void {
  if (length > LIMITS.string) throw exceeded("a string has more characters than", LIMITS.string);
}

export function checkSize(size: number): void {
  if (size > LIMITS.size) throw exceeded("a value has more elements than", LIMITS.size);
}

export function checkNesting(depth: number, span?: Span): void {
  if (depth > LIMITS.nesting) throw exceeded("nesting is deeper than", LIMITS.nesting, span);
}

export function exceeded(what: string, limit: number, span?: Span): LimitError {
  return new LimitError(`${what} the limit of ${String(limit).replace(/\B(?=(\d{3})+$)/g, ",")}`, span);
}

/** Values know no positions, so a limit that one of them met gets its place on the way out. */
export function placed(error: unknown, span: Span | undefined): unknown {
  return error instanceof LimitError && !error.span && span ? new LimitError(error.reason, span) : error;
}
