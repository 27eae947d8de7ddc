// From a program's options to the resolver's request.
import { relative, resolve, sep } from "node:path";
import { NoDefinition, folderWithDefinition, hasDefinition, type ResolveRequest } from "../definition";
import { BakeError, environmentOf } from "../text";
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

const asDirectory = (folder: string): string => relative(".", folder).replaceAll(sep, "/") || ".";

/** The `directory` that a program needs to find the nearest definition. Undefined if it needs none, or there is none. */
export function nearestDirectory(): string | undefined {
  const found = hasDefinition(".") ? undefined : folderWithDefinition(resolve("."));
  return found && asDirectory(found);
}

/** Where the files are not in `directory`, the error says which value would find them. */
export function withFolderAdvice<Result>({ directory = "." }: { directory?: string }, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof NoDefinition)) throw error;
    const found = folderWithDefinition(resolve(directory));
    const advice = found
      ? `There is one in ${found}. To use it, pass directory: ${JSON.stringify(asDirectory(found))}`
      : "Name its folder in `directory`, or its file in `files`.";
    throw new BakeError(`${error.message}\n${advice}`);
  }
}
