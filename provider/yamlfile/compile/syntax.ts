// What the builder's own Dockerfile frontend can read. Builders do not say so reliably, so its refusal tells us.

export interface Syntax {
  /** `COPY --parents`, from BuildKit 0.26 and Docker 29. */
  parents: boolean;
  /** `${NAME-default}`, beside `${NAME:-default}`. */
  unsetDefaults: boolean;
  /** From BuildKit 0.10 and Docker 23. */
  heredocs: boolean;
}

export const NEWEST: Syntax = { parents: true, unsetDefaults: true, heredocs: true };

/** The syntax to try after this failure of a build, if an older frontend is its cause. Each lacks all that came later. */
export function olderSyntax(syntax: Syntax, failure: string): Syntax | undefined {
  if (/unknown flag: (--)?parents/i.test(failure)) return { ...syntax, parents: false };
  if (/missing ':' in substitution/.test(failure)) return { ...syntax, parents: false, unsetDefaults: false };
  // A frontend with no heredocs takes their lines for instructions.
  return /dockerfile parse error/i.test(failure)
    ? { parents: false, unsetDefaults: false, heredocs: false }
    : undefined;
}
