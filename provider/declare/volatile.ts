// Resolves a definition with a placeholder for each volatile value, so that none of them is a change.
import { resolveDefinition, type ResolveRequest, type Resolution } from "../definition";
import { UNKNOWN, hasUnknown, mapValues, type Draft, type FieldName } from "../target";
import { differences, unknownPathsIn } from "./attribute-paths";
import type { AttributePath } from "../spec";

type Targets = Resolution["target"];

export interface PlaceholderResolution extends Resolution {
  /** The targets with `UNKNOWN` wherever the time or a random value goes. */
  clockless: Targets;
  /** Where the placeholders are, and the targets with the real values. */
  volatile?: { places: AttributePath[]; real: Targets };
}

/** Anywhere else, as in a tag or a context, a volatile variable counts like any other. */
const MAY_BE_VOLATILE: FieldName[] = ["args", "labels", "annotations"];

export function resolveWithPlaceholders(asked: ResolveRequest, volatile: string[]): PlaceholderResolution {
  const request: ResolveRequest = { ...asked, clock: "frozen" };
  const real = resolveDefinition(request);
  const clockless = real.usesClock ? resolveDefinition({ ...request, clock: "unknown" }).target : real.target;
  const named = volatile.length ? resolveWithNames(request, volatile, real) : real;

  if (!real.usesClock && !volatile.length) return { ...real, clockless };

  const places: AttributePath[] = [];
  const targets = Object.entries(real.target).map(([name, draft]) => {
    const unknownAnyway = unknownPathsIn(name, draft).map(String);
    places.push(
      ...unknownPathsIn(name, clockless[name] ?? {}).filter((place) => !unknownAnyway.includes(String(place))),
    );
    const standIn = named.target[name] ?? draft;
    places.push(...MAY_BE_VOLATILE.flatMap((field) => differences(name, field, draft, standIn)));
    return [name, { ...draft, ...Object.fromEntries(MAY_BE_VOLATILE.map((field) => [field, standIn[field]])) }];
  });

  // One resolution for all targets, so that the images of a Bake share a timestamp as they would under buildx.
  const now = places.length && real.usesClock ? resolveDefinition({ ...request, clock: "real" }) : real;
  return {
    ...real,
    target: Object.fromEntries(targets),
    warnings: [...new Set([...real.warnings, ...named.warnings])],
    clockless,
    volatile: places.length ? { places, real: now.target } : undefined,
  };
}

/** Resolves with `<NAME>` for each volatile variable, so that an edit around one still shows as a change. */
function resolveWithNames(request: ResolveRequest, volatile: string[], real: Resolution): Resolution {
  const resolveWith = (valueOf: (name: string) => string): Resolution => {
    const standIns = Object.fromEntries(volatile.map((name) => [name, valueOf(name)]));
    return resolveDefinition({ ...request, variables: { ...request.variables, ...standIns } });
  };
  try {
    return resolveWith((name) => `<${name}>`);
  } catch {
    // A type, a validation or a function refuses the placeholder, so each value that uses the variable becomes one.
    const partial = resolveWith(() => UNKNOWN);
    const filled = Object.entries(partial.target).map(([name, draft]) => [
      name,
      fillUnknowns(draft, real.target[name]),
    ]);
    return { ...partial, target: Object.fromEntries(filled) };
  }
}

/** Leaves alone an attribute that is not known even with the real values. */
function fillUnknowns(draft: Draft, real: Draft = {}): Draft {
  const fill = (text: string): string => (text === UNKNOWN ? "<volatile>" : text);
  const filled = MAY_BE_VOLATILE.map((field) => {
    const value = draft[field] as Draft["args"] | string[];
    if (value === undefined || value === UNKNOWN || hasUnknown(real[field])) return [field, real[field]];
    return [field, Array.isArray(value) ? value.map(fill) : mapValues(value, fill)];
  });
  return Object.fromEntries(filled);
}
