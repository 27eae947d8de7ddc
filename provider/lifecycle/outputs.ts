// Writes an Image's state, and keeps secret in it what derives from a secret.
import { isDeepStrictEqual as same } from "node:util";
import type { Target } from "../target/target";
import { maskOf } from "../text/mask";
import { CONTENT_INPUTS } from "./change";
import { destinationOf, referencesOf } from "../target/destination";
import { attributesOf, type Inputs } from "./inputs";
import { STATE_VERSION, type Outcome, type State } from "./state";
import { secretIf } from "../hosts/dynamic/wire";

export function derivesFromSecret({ __run: { secretInputs = [] } }: Inputs): boolean {
  return secretInputs.some((input) => CONTENT_INPUTS.includes(input));
}

/** Whether a secret shows in something that we derived, such as a path that a secret arg chose. */
export function holdsSecret({ __run: { masks } }: Inputs, value: unknown): boolean {
  if (!masks || value === undefined) return false;
  const text = JSON.stringify(value);
  return maskOf(masks)(text) !== text;
}

/** @param used The target as it was built and pushed, with real values where the inputs have frozen ones. */
export function outputsOf(inputs: Inputs, used: Target, outcome: Outcome): State {
  const { urn, masks, secretInputs = [] } = inputs.__run;
  const isSecret = (...names: string[]): boolean => names.some((name) => secretInputs.includes(name));
  const thawed = Object.entries(attributesOf(used)).filter(([name, value]) => !same(value, inputs[name]));
  const guarded = (values: [string, unknown][]): Record<string, unknown> =>
    Object.fromEntries(values.map(([name, value]) => [name, secretIf(isSecret(name), value)]));
  const { ref, refs } = referencesOf(destinationOf(used, inputs), outcome.digest);
  return {
    ...inputs,
    ...guarded(thawed),
    ...outcome,
    stateVersion: STATE_VERSION,
    // An attribute that only the real values have is frozen as null.
    frozen: thawed.length ? guarded(thawed.map(([name]) => [name, inputs[name] ?? null])) : undefined,
    fingerprint: secretIf(derivesFromSecret(inputs), outcome.fingerprint),
    wholeSources: secretIf(holdsSecret(inputs, outcome.wholeSources), outcome.wholeSources),
    ref: secretIf(isSecret("tags", "output"), ref),
    refs: secretIf(isSecret("tags", "output"), refs),
    secrets: undefined,
    __kept: undefined,
    __run: { urn, masks, secretInputs: inputs.__run.secretInputs },
  } as State;
}
