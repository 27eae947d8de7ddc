// Names the files that have changed between two scans, from the file-list IBLT that the state keeps as `sketch`.
import { lstatSync } from "node:fs";
import { resolve } from "node:path";
import { bytesOf } from "../../text";
import type { Entries } from "../fingerprint";
import { differenceFrom, type Difference, type States } from "./iblt";
import { decodeIblt, shownPathOf, statesOf, type FilterKind, type Inventory } from "./inventory";

/** `unlisted` are the keys whose files are not known. */
type Findings = Difference & { unlisted: string[] };

/**
 * The files that were added, removed or edited. Where they cannot be told, the key of their entry stands for them.
 * A file that only starts or stops being read is not among them, so the list can be empty although the entries differ.
 * With the inventory of both scans, any number of files can be named.
 */
export function changedFiles(
  before: { entries: Entries; sketch?: string; inventory?: Inventory },
  after: { entries: Entries; inventory?: Inventory },
): string[] {
  const { inventory } = after;
  const [old, now] = [new Map(Object.entries(before.entries)), new Map(Object.entries(after.entries))];
  const keys = [...new Set([...old.keys(), ...now.keys()])].filter((key) => old.get(key) !== now.get(key));
  const lasting = keys.filter((key) => old.has(key) && now.has(key));
  if (keys.length === 0 || !inventory) return withoutFolders(lasting.map(shownPathOf)).sort();

  const stored = before.sketch ? decodeIblt(before.sketch, inventory) : undefined;
  const difference = before.inventory
    ? differenceBetween(statesOf(before.inventory), statesOf(inventory))
    : stored && differenceFrom(stored.files, statesOf(inventory));
  const found: Findings = difference
    ? { ...difference, added: readBefore(difference.added, old, inventory), unlisted: [] }
    : { added: [], edited: [], removed: [], unlisted: keys };

  const named = withoutReselected(found, inventory, stored?.edited ?? []);
  const changed = named.filter((path) => !found.unlisted.includes(path) || lasting.includes(path));
  // With another stage or other arguments, other lines of the same Dockerfile count.
  const unedited = stored?.edited.includes("dockerfile") === false ? inventory.filters.dockerfile : undefined;
  const shown = changed.length > 0 ? withoutFolders(changed.map(shownPathOf)) : lasting;
  return shown.filter((path) => !unedited?.has(path)).sort();
}

function differenceBetween(old: States, now: States): Difference {
  const differing = [...now.keys()].filter((path) => old.get(path) !== now.get(path));
  return {
    added: differing.filter((path) => !old.has(path)),
    edited: differing.filter((path) => old.has(path)),
    removed: [...old.keys()].filter((path) => !now.has(path)),
  };
}

/** Those of the paths that belong to a source which the earlier build read too. */
function readBefore(paths: string[], old: Map<string, string>, { groups }: Inventory): string[] {
  const ahead = new Set(paths);
  const inputs = paths.length > 0 ? [...groups].flatMap(([key, group]) => (old.has(key) ? group : [])) : [];
  for (const input of inputs) for (const [path] of input.items()) ahead.delete(shownPathOf(path));
  return paths.filter((path) => !ahead.has(path));
}

/** Files that came or went because an ignore file or `only` was edited are left out, and that is named instead. */
function withoutReselected(found: Findings, { directory, filters }: Inventory, edited: FilterKind[]): string[] {
  const kinds = edited.filter((kind) => kind !== "dockerfile");
  const added = kinds.length > 0 ? [] : found.added;
  const removed = found.removed.filter((path) => !exists(resolve(directory, path)));
  const named = [...found.edited, ...added, ...removed];
  const isExplained = added.length + removed.length === found.added.length + found.removed.length;
  if (isExplained && named.length > 0 && found.unlisted.length === 0) return named;
  const ignoreFiles = filters.ignoreFile.size > 0 ? [...filters.ignoreFile.keys()] : [".dockerignore"];
  const causes = [...(kinds.includes("ignoreFile") ? ignoreFiles : []), ...kinds.filter((name) => name === "only")];
  return [...named, ...causes, ...found.unlisted];
}

function exists(path: string): boolean {
  try {
    return lstatSync(bytesOf(path), { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

/** Drops each folder that holds another of the paths, since naming the file is enough. */
function withoutFolders(paths: string[]): string[] {
  const kept = new Set(paths);
  for (const path of paths) {
    for (let end = path.indexOf("/"); end >= 0; end = path.indexOf("/", end + 1)) kept.delete(path.slice(0, end));
  }
  return [...kept];
}
