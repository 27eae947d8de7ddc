// Names the files that have changed between two scans, from the cache's lists of files or else from the
// file-list IBLT in the state, whose stored key is `sketch`.
import { lstatSync } from "node:fs";
import { resolve } from "node:path";
import { bytesOf, type Environment } from "../../text";
import { openCache, type Cache } from "../fs";
import { decodeIblt, shownPathOf, statesOf, type Inventory, type FilterKind } from "./inventory";
import { briefly, filesInDifference, readListing } from "../context";
import { differenceFrom, type Difference } from "./iblt";
import { listedItemsOf, type Entries } from "../fingerprint";

/** `unlisted` are the keys whose files are not known. */
type Findings = Difference & { unlisted: string[] };

/**
 * The files that were added, removed or edited. Where they cannot be told, the key of their entry stands for them.
 * A file that only starts or stops being read is not among them, so the list can be empty although the entries differ.
 */
export function changedFiles(
  before: { entries: Entries; sketch?: string },
  after: { entries: Entries; inventory?: Inventory },
  environment: Environment,
): string[] {
  const { inventory } = after;
  const [old, now] = [new Map(Object.entries(before.entries)), new Map(Object.entries(after.entries))];
  const keys = [...new Set([...old.keys(), ...now.keys()])].filter((key) => old.get(key) !== now.get(key));
  if (keys.length === 0) return [];
  const stored = inventory && before.sketch ? decodeIblt(before.sketch, inventory) : undefined;

  let found = fromLists(keys, old, now, openCache(environment), inventory);
  const decoded = found.unlisted.length > 0 && stored && differenceFrom(stored.files, statesOf(inventory!));
  if (decoded) found = { ...decoded, added: readBefore(decoded.added, old, inventory!), unlisted: [] };

  const lasting = keys.filter((key) => old.has(key) && now.has(key));
  const named = inventory ? withoutReselected(found, inventory, stored?.edited ?? []) : Object.values(found).flat();
  const changed = new Set(named.filter((path) => !found.unlisted.includes(path) || lasting.includes(path)));
  // With another stage or other arguments, other lines of the same Dockerfile count.
  const unedited = stored?.edited.includes("dockerfile") === false ? inventory!.filters.dockerfile : undefined;
  const shown = changed.size > 0 ? withoutFolders([...changed].map(shownPathOf)) : lasting;
  return shown.filter((path) => !unedited?.has(path)).sort();
}

function fromLists(
  keys: string[],
  old: Map<string, string>,
  now: Map<string, string>,
  cache: Cache,
  inventory: Inventory | undefined,
): Findings {
  const listOf = (digest: string | undefined) => (digest === undefined ? [] : readListing(cache, digest));
  const found: Findings = { added: [], edited: [], removed: [], unlisted: [] };
  const [oldStates, newStates] = [new Map<string, string>(), new Map<string, string>()];
  /** The files under a key that only one side has. */
  const [oldOnly, newOnly] = [new Map<string, string>(), new Map<string, string>()];
  for (const key of keys) {
    const inputs = inventory?.groups.get(key);
    const oldItems = listOf(old.get(key));
    const newItems = oldItems && (inputs ? [...briefly(listedItemsOf(inputs))] : listOf(now.get(key)));
    const sides = oldItems && newItems && filesInDifference(cache, oldItems, newItems);
    if (!sides) found.unlisted.push(key);
    else {
      addStates(now.has(key) ? oldStates : oldOnly, sides[0]);
      addStates(old.has(key) ? newStates : newOnly, sides[1]);
    }
  }
  for (const [path, state] of [...newStates, ...newOnly]) {
    const was = oldStates.get(path) ?? oldOnly.get(path);
    if (was === undefined && newStates.has(path)) found.added.push(path);
    if (was !== undefined && !was.includes(state) && !state.includes(was)) found.edited.push(path);
  }
  // Only the disk can tell whether a file under a key that has gone is still there.
  for (const path of [...oldStates.keys(), ...(inventory ? oldOnly.keys() : [])]) {
    if (!newStates.has(path) && !newOnly.has(path)) found.removed.push(path);
  }
  return found;
}

function addStates(states: Map<string, string>, items: Iterable<[string, string]>): void {
  for (const [path, state] of items) {
    const known = states.get(path) ?? "";
    if (!known.includes(state)) states.set(path, known + state);
  }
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
