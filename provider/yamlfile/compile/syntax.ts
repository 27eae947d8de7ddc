// What the builder's own Dockerfile frontend can read. Builders do not say so reliably, so its refusal tells us.

export interface Syntax {
  /** `COPY --parents`, from BuildKit 0.26 and Docker 29. */
  parents: boolean;
  /** From BuildKit 0.10 and Docker 23. */
  heredocs: boolean;
}

export const NEWEST: Syntax = { parents: true, heredocs: true };

/** The syntax to try after this failure of a build, if an older frontend is its cause. */
export function olderSyntax({ parents, heredocs }: Syntax, failure: string): Syntax | undefined {
  if (parents && /unknown flag: (--)?parents/i.test(failure)) return { parents: false, heredocs };
  // A frontend with no heredocs takes their lines for instructions.
  return heredocs && /dockerfile parse error/i.test(failure) ? { parents: false, heredocs: false } : undefined;
}
