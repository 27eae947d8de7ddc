// Targets that use other targets as contexts.
import { parseLocation } from "./location";
import { UNKNOWN, type Draft } from "./unknown";

/** The name in a context of the form `target:NAME`. */
export function linkOf(context: string): string | undefined {
  const location = parseLocation(context);
  return location.kind === "link" ? location.name : undefined;
}

/** The targets that one links directly, as far as they are known, in the order of its contexts' names. */
export function linksOf({ contexts }: Draft): string[] {
  if (contexts === undefined || contexts === UNKNOWN) return [];
  return [
    ...new Set(
      Object.keys(contexts)
        .sort()
        .flatMap((name) => linkOf(contexts[name]!) ?? []),
    ),
  ];
}

/** The named target first, then all that it reaches through links. */
export function reachedFrom(name: string, all: Record<string, Draft>): Map<string, Draft> {
  const found = new Map([[name, all[name]!]]);
  for (const [, draft] of found) for (const link of linksOf(draft)) found.set(link, all[link]!);
  return found;
}
