// A program's options as plain data. Each host makes this of its own kind of values.
import { UNKNOWN } from "../target";
import { BakeError, maskOf, messageOf } from "../text";

export interface Given<Values> {
  /** `UNKNOWN` stands where a preview has no value. */
  values: Values;
  /**
   * The same with `UNKNOWN` for each secret too, so that what then turns out unknown derives from a secret. It is
   * absent if there is no secret.
   */
  redacted?: Values;
  /** The strings in the secret values. */
  secrets: string[];
}

export function stringsIn(value: unknown): string[] {
  if (typeof value === "object" && value !== null) return Object.values(value).flatMap(stringsIn);
  return typeof value === "string" && value !== UNKNOWN ? [value] : [];
}

/** Runs the action. What it throws holds none of the secrets. */
export function withSecretsMasked<Result>(secrets: string[], action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw secrets.length ? new BakeError(maskOf(secrets)(messageOf(error))) : error;
  }
}
