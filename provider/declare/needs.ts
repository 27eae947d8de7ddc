import { BakeError, isWildcard, matcherOf } from "../text";

/** The targets that names, groups and wildcards stand for. */
export type Select = (names: string[]) => string[];

/**
 * The selected targets and all that they need, each after what it needs.
 * @returns For each target, those that it needs directly.
 */
export function orderByNeeds(
  selected: string[],
  needs: Record<string, string[] | undefined>,
  select: Select,
): Map<string, string[]> {
  const direct = new Map<string, string[]>();
  for (const [key, names] of Object.entries(needs)) {
    if (!names) continue;
    // A wildcard here must not bring in targets that nobody asked for, which need not even resolve.
    const users = isWildcard(key) ? selected.filter(matcherOf(key)) : select([key]);
    const needed = names.length ? select(names) : [];
    for (const user of users) {
      // `{ "*": ["test"] }` does not ask `test` to wait for itself.
      const others = key !== user && needed.includes(user) ? [] : needed;
      direct.set(user, [...new Set([...(direct.get(user) ?? []), ...others])]);
    }
  }

  const ordered = new Map<string, string[]>();
  function visit(name: string, path: string[]): void {
    if (path.includes(name))
      throw new BakeError(`needs has a cycle: ${[...path.slice(path.indexOf(name)), name].join(" → ")}`);
    if (ordered.has(name)) return;
    const needed = direct.get(name) ?? [];
    for (const each of needed) visit(each, [...path, name]);
    ordered.set(name, needed);
  }
  for (const name of selected) visit(name, []);
  return ordered;
}
