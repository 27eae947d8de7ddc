// A resource's options as the engine sends them. In every language but Node's, any of them may be an Output.
import { IMAGE_OPTIONS, type Given, type Options, type Properties, type Spec } from "../../spec";
import { UNKNOWN, hasUnknown } from "../../target";
import { BakeError } from "../../text";
import type { ProviderConfig } from "./config";
import { givenOf, hasSecret } from "./values";

export interface DeclaredImage {
  /** Absent while the options that `unknown` names are not known. */
  spec?: Spec;
  unknown?: string[];
  /** Whether a resource that comes first may yet make the files, where that is known. */
  mayLackFiles?: boolean;
  warnings?: string[];
  notes?: string[];
}

/** What the options come to, and the names of those that are not known well enough to declare anything. */
export function readOptions<Values>(
  subject: string,
  table: Options,
  inputs: Properties,
  { defaults }: ProviderConfig,
): { given: Given<Values>; unknown: string[] } {
  const own = Object.entries(inputs).filter(([, value]) => value !== null);
  const all = { ...defaults, ...Object.fromEntries(own) };
  const given = givenOf<Properties>(all);
  const listed = Object.entries(table).filter(([name]) => Object.hasOwn(given.values, name));

  const mayBeSecret = (name: string): boolean => name in IMAGE_OPTIONS || name === "environment";
  const [secret] =
    listed.find(([name, { takesInputs }]) => !takesInputs && !mayBeSecret(name) && hasSecret(all[name])) ?? [];
  if (secret)
    throw new BakeError(
      `${subject}: option "${secret}" cannot be a secret, since names and paths are shown and stored in the open`,
    );

  const unknown = listed.filter(([name, { takesInputs, field, schema }]) => {
    const value = given.values[name];
    if (field || !hasUnknown(value)) return false;
    return !takesInputs || (!schema.safeParse(value).success && (value === UNKNOWN || name === "registries"));
  });
  return { given: given as Given<Values>, unknown: unknown.map(([name]) => name) };
}

export function notKnownYet(names: string[]): string {
  return `${names.map((name) => `\`${name}\``).join(" and ")} ${names.length > 1 ? "are" : "is"} not known yet`;
}
