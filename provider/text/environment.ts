import { BakeError, clip } from "./error";

/** Looks up one variable of the environment. */
export type Environment = (name: string) => string | undefined;

export function environmentOf(variables: Record<string, string | undefined>): Environment {
  return (name) => (Object.hasOwn(variables, name) ? variables[name] : undefined);
}

const MOST_SECONDS = 86_400;

/** The time-out that a variable sets. */
export function secondsIn(environment: Environment, variable: string, otherwise: number): number {
  const text = environment(variable)?.trim();
  const seconds = text ? Number(text) : otherwise;
  if (seconds > 0 && seconds <= MOST_SECONDS) return seconds;
  const wanted = `a number of seconds, above 0 and at most ${MOST_SECONDS}`;
  throw new BakeError(`${variable} must be ${wanted}, not ${JSON.stringify(clip(text ?? ""))}`);
}
