// Finds each value of a target that derives from a secret or holds credentials, and no other.
import { UNKNOWN, credentialsIn, hasUnknown, isRecord, mapValues, type Draft, type FieldName } from "../target";
import { stringsIn, type AttributePath } from "../spec";
import { unknownPathsIn } from "./attribute-paths";

/**
 * @param redacted The targets with `UNKNOWN` wherever a secret goes, if there is any secret.
 * @returns The places that are secret, and the texts that would give them away.
 */
export function findSecrets(
  name: string,
  draft: Draft,
  volatile: AttributePath[],
  redacted?: Record<string, Draft>,
): { places: AttributePath[]; texts: string[] } {
  // A target that only a secret context links is secret as a whole.
  const bare: Draft = !redacted
    ? draft
    : Object.hasOwn(redacted, name)
      ? redacted[name]!
      : mapValues(draft, () => UNKNOWN);
  const unknownPaths = redacted ? unknownPathsIn(name, bare) : [];
  const [places, texts]: [AttributePath[], string[]] = [[], []];

  function examine(value: unknown, field: FieldName, key?: string): void {
    const derived = unknownPaths.some((path) => path[1] === field && (path[2] === undefined || path[2] === key));
    const credentials = credentialsIn(value);
    // Of a list, only an element that the redacted one lacks tells of the secret.
    const known = Array.isArray(value) ? stringsIn(bare[field]) : [];
    const revealing = derived ? stringsIn(value).filter((text) => !known.includes(text)) : [];
    // In a preview, a value may be unknown without being secret.
    if (!credentials.length && (!derived || (hasUnknown(value) && !revealing.length))) return;
    places.push(key === undefined ? [name, field] : [name, field, key]);
    texts.push(...credentials, ...(isSettings(value) ? [] : revealing));
  }

  for (const [field, value] of Object.entries(draft) as [FieldName, unknown][]) {
    if (isRecord(value) && bare[field] !== UNKNOWN)
      for (const key of Object.keys(value)) examine(value[key], field, key);
    else if (value !== undefined) examine(value, field);
  }
  // A build may add a key that the attribute lacks while it holds placeholders.
  for (const [, field] of unknownPaths) {
    const isHere = ([target, attribute]: AttributePath): boolean => target === name && attribute === field;
    if (volatile.some(isHere) && !places.some(isHere)) places.push([name, field]);
  }
  return { places, texts };
}

/** Entries of settings hold words such as `registry`, which must not be masked. */
function isSettings(value: unknown): boolean {
  return Array.isArray(value) && value.some(isRecord);
}
