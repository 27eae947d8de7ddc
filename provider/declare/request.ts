// From a program's options to the resolver's request.
import { resolve } from "node:path";
import type { ResolveRequest } from "../definition";
import { environmentOf } from "../text";
import type { RESOLVE, ValuesOf } from "../spec";

export function requestOf({
  directory = ".",
  files,
  targets,
  variables = {},
  set = {},
  environment,
}: ValuesOf<typeof RESOLVE>): ResolveRequest {
  const given = <Value>(values: Record<string, Value>): [string, Value][] =>
    Object.entries(values).filter(([, value]) => value !== undefined);
  return {
    directory: resolve(directory),
    files,
    targets,
    variables: Object.fromEntries(given(variables).map(([name, value]) => [name, String(value)])),
    overrides: given(set).flatMap(([key, value]) => {
      const values = [value].flat();
      // An empty list clears, as `--set KEY=` does.
      return (values.length || key.endsWith("+") ? values : [""]).map((each) => `${key}=${each}`);
    }),
    overrideLabel: (key) => `set[${JSON.stringify(key)}]`,
    environment: environmentOf(environment ?? process.env),
  };
}
