// The cache's lists of the files behind each entry, from which a later plan names what has changed.
import { createHash } from "node:crypto";
import { textOf } from "../../text";
import { encodeItems, type Item } from "./subtrees";
import { joinRelative, type Cache } from "../fs";

/** Starts the state of an item that stands for the list of a shared subtree. The value is stored in the cache. */
const SUBTREE = "block ";

/** `items` is asked only if the cache lacks the list. */
export function storeListing(cache: Cache, digest: string, items: () => Iterable<Item>): void {
  if (!cache.touch(`${digest}.files`)) cache.write(`${digest}.files`, encodeItems(briefly(items())));
}

/** Gives the item that stands for these encoded items. */
export function storeSubtree(cache: Cache, pieces: Iterable<Buffer>): Item {
  const hash = createHash("sha256");
  for (const piece of pieces) hash.update(piece);
  const digest = hash.digest("hex").slice(0, 32);
  if (!cache.touch(`${digest}.files`)) cache.write(`${digest}.files`, pieces);
  return ["", SUBTREE + digest];
}

/** The end of a hash is enough to name a changed file. */
export function* briefly(items: Iterable<Item>): Iterable<Item> {
  for (const [path, state] of items) yield [path, state.length > 64 ? state.slice(0, 10) + state.slice(-8) : state];
}

/** What was stored under a digest, if the cache still has it. */
export function readListing(cache: Cache, digest: string): Item[] | undefined {
  const listing = /^[0-9a-f]{16,32}$/.test(digest) ? cache.read(`${digest}.files`) : undefined;
  const fields = listing && textOf(listing).split("\0");
  return fields && Array.from({ length: fields.length >> 1 }, (_, i): Item => [fields[2 * i]!, fields[2 * i + 1]!]);
}

/** The files in two listings, less most of those that both have alike. Nothing if the cache has lost a subtree. */
export function filesInDifference(cache: Cache, one: Item[], other: Item[]): [Item[], Item[]] | undefined {
  const [first, second] = withoutCommonEnds(one, other);
  const [opened, otherOpened] = [openSubtrees(cache, first, second), openSubtrees(cache, second, first)];
  return opened && otherOpened && withoutCommonEnds(opened, otherOpened);
}

function withoutCommonEnds(one: Item[], other: Item[]): [Item[], Item[]] {
  const isAlike = (at: number) => one.at(at)![0] === other.at(at)![0] && one.at(at)![1] === other.at(at)![1];
  const shorter = Math.min(one.length, other.length);
  let [start, end] = [0, 0];
  while (start < shorter && isAlike(start)) start++;
  while (start + end < shorter && isAlike(-1 - end)) end++;
  return [one.slice(start, one.length - end), other.slice(start, other.length - end)];
}

/** Puts its files in the place of each subtree that the other listing lacks, and drops the other subtrees. */
function openSubtrees(cache: Cache, listing: Item[], other: Item[]): Item[] | undefined {
  const common = new Set(other.filter(([, state]) => state.startsWith(SUBTREE)).map((item) => item.join("\0")));
  const items: Item[] = [];
  for (const [path, state] of listing) {
    if (!state.startsWith(SUBTREE)) items.push([path, state]);
    else if (!common.has(`${path}\0${state}`)) {
      const subtree = readListing(cache, state.slice(SUBTREE.length));
      if (!subtree) return undefined;
      for (const [inner, brief] of briefly(subtree)) items.push([joinRelative(path, inner), brief]);
    }
  }
  return items;
}
