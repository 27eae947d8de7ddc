// Values as the engine sends them: with a wrapper around each secret, at any depth.
import { isSecret, signatureOf, stringsIn, type Given, type Path, type Properties } from "../../spec";
import { UNKNOWN, isRecord, mapValues } from "../../target";

/** The same value with no wrappers. */
export function reveal<Value>(value: Value): Value {
  return unwrap(value, reveal) as Value;
}

function unwrap(value: unknown, use: (secret: unknown) => unknown): unknown {
  if (isSecret(value)) return use(value.value);
  if (Array.isArray(value)) return value.map((element) => unwrap(element, use));
  if (!isRecord(value)) return value;
  // An asset, as a trigger. The engine leaves its content out of some calls, and its path belongs to one checkout.
  if (signatureOf(value) && typeof value.hash === "string") return value.hash;
  return mapValues(value, (inner) => unwrap(inner, use));
}

/** Keeps the keys and the lengths, so that a map which is secret as a whole still says what it sets. */
function redact(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(redact);
  return isRecord(value) ? mapValues(value, redact) : UNKNOWN;
}

function secretsIn(value: unknown): unknown[] {
  if (isSecret(value)) return [reveal(value.value)];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(secretsIn) : [];
}

export function hasSecret(value: unknown): boolean {
  return secretsIn(value).length > 0;
}

/** The texts that would give away the secrets in a value. */
export function secretTextsIn(value: unknown): string[] {
  return secretsIn(value).flatMap((secret) => stringsIn(typeof secret === "number" ? String(secret) : secret));
}

/** A list that holds a secret counts as one. */
export function secretPathsIn(properties: Properties): Path[] {
  return Object.entries(properties).flatMap(([key, value]) => {
    if (isRecord(value) && !isSecret(value)) return secretPathsIn(value).map((path) => [key, ...path]);
    return hasSecret(value) ? [[key]] : [];
  });
}

export function givenOf<Values>(inputs: Properties): Given<Values> {
  const redacted = hasSecret(inputs) ? unwrap(inputs, (secret) => redact(reveal(secret))) : undefined;
  return {
    values: asOptions(reveal(inputs)) as Values,
    redacted: redacted ? (asOptions(redacted as Properties) as Values) : undefined,
    secrets: secretTextsIn(inputs),
  };
}

/** Null is how YAML and Python leave a value out. In a trigger it is a value like any other. */
function asOptions({ triggers, ...rest }: Properties): Properties {
  return { ...(withoutNulls(rest) as Properties), ...(triggers !== undefined && triggers !== null && { triggers }) };
}

function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  const present = Object.entries(value).filter(([, inner]) => inner !== null);
  return Object.fromEntries(present.map(([key, inner]) => [key, withoutNulls(inner)]));
}
