// Resolves a definition so that the clock, random values and volatile variables leave no trace in it.
import type { FieldName } from "../provider/target/fields";
import { mapValues } from "../provider/target/conversions";
import type { Request, Resolution } from "../provider/definition/request";
import { resolveDefinition } from "../provider/definition/resolve";
import { UNKNOWN, hasUnknown, type Draft } from "../provider/target/unknown";
import type { LiveRequest, Place } from "../provider/lifecycle/inputs";
import { differences, holesIn } from "../provider/declare/places";

type Targets = Resolution["target"];

export interface Frozen extends Resolution {
  /** The targets with a hole wherever the clock or a random value goes. */
  clockless: Targets;
  /** The values that a build must resolve afresh, and the request that does so. */
  live?: { places: Place[]; request: LiveRequest };
}

/** Anywhere else, as in a tag or a context, a volatile variable counts like any other. */
const MAY_BE_VOLATILE: FieldName[] = ["args", "labels", "annotations"];

export function resolveFrozen(asked: Request, volatile: string[]): Frozen {
  const seen = new Map<string, string>();
  const request: Request = {
    ...asked,
    clock: "frozen",
    environment(name) {
      const value = asked.environment(name);
      if (value !== undefined) seen.set(name, value);
      return value;
    },
  };
  const real = resolveDefinition(request);
  const clockless = request.compose ? real.target : resolveDefinition({ ...request, clock: "unknown" }).target;
  const steady = volatile.length ? resolveSteady(request, volatile, real) : real;

  const places: Place[] = [];
  const targets = Object.entries(real.target).map(([name, draft]) => {
    const unknownAnyway = holesIn(name, draft).map(String);
    places.push(...holesIn(name, clockless[name] ?? {}).filter((place) => !unknownAnyway.includes(String(place))));
    const standIn = steady.target[name] ?? draft;
    places.push(...MAY_BE_VOLATILE.flatMap((field) => differences(name, field, draft, standIn)));
    return [name, { ...draft, ...Object.fromEntries(MAY_BE_VOLATILE.map((field) => [field, standIn[field]])) }];
  });

  const { files, variables, overrides, compose } = request;
  const again = {
    files,
    targets: request.targets,
    variables,
    overrides,
    compose,
    environment: Object.fromEntries(seen),
  };
  return {
    ...real,
    target: Object.fromEntries(targets),
    warnings: [...new Set([...real.warnings, ...steady.warnings])],
    clockless,
    live: places.length ? { places, request: again } : undefined,
  };
}

/** Resolves with `<NAME>` for each volatile variable, so that an edit around one still shows as a change. */
function resolveSteady(request: Request, volatile: string[], real: Resolution): Resolution {
  const resolveWith = (valueOf: (name: string) => string): Resolution => {
    const standIns = Object.fromEntries(volatile.map((name) => [name, valueOf(name)]));
    return resolveDefinition({ ...request, variables: { ...request.variables, ...standIns } });
  };
  try {
    return resolveWith((name) => `<${name}>`);
  } catch {
    // A type, a validation or a function refuses the stand-in. What depends on the variable then stands in as a whole.
    const holed = resolveWith(() => UNKNOWN);
    const filled = Object.entries(holed.target).map(([name, draft]) => [name, fillHoles(draft, real.target[name])]);
    return { ...holed, target: Object.fromEntries(filled) };
  }
}

/** Leaves alone an attribute that is not known even with the real values. */
function fillHoles(draft: Draft, real: Draft = {}): Draft {
  const fill = (text: string): string => (text === UNKNOWN ? "<volatile>" : text);
  const filled = MAY_BE_VOLATILE.map((field) => {
    const value = draft[field] as Draft["args"] | string[];
    if (value === undefined || value === UNKNOWN || hasUnknown(real[field])) return [field, real[field]];
    return [field, Array.isArray(value) ? value.map(fill) : mapValues(value, fill)];
  });
  return Object.fromEntries(filled);
}
