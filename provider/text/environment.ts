/** Looks up one variable of the environment. */
export type Environment = (name: string) => string | undefined;

export function environmentOf(variables: Record<string, string | undefined>): Environment {
  return (name) => (Object.hasOwn(variables, name) ? variables[name] : undefined);
}
