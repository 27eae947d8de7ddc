// Where BuildKit takes the value of a declared secret from.
import type { Environment } from "../text";
import type { SecretSource } from "./target";

export type SecretOrigin = { variable: string; file?: undefined } | { file: string; variable?: undefined };

/** `env` wins over `src`. With neither, it is the variable named like the id if that is set, and else such a file. */
export function secretOriginOf({ id = "", src, env }: SecretSource, environment: Environment): SecretOrigin {
  if (env) return { variable: env };
  if (src) return { file: src };
  return environment(id) === undefined ? { file: id } : { variable: id };
}
