// The cache's lists of the files behind each entry, from which a later plan names what has changed.
import { createHash } from "node:crypto";
import { textOf } from "../text/go-text";
import { encodeItems, type Item } from "./blocks";
import type { Cache } from "./cache";
import { labelIn } from "./paths";

/** Starts the state of an item that stands for another list. Its path is the folder at which that list's paths start. */
const BLOCK = "block ";

/** `items` is asked only if the cache lacks the list. */
export function storeListing(cache: Cache, digest: string, items: () => Iterable<Item>): void {
  if (!cache.touch(`${digest}.files`)) cache.write(`${digest}.files`, encodeItems(briefly(items())));
}

/** Gives the item that stands for these encoded items. */
export function storeBlock(cache: Cache, pieces: Iterable<Buffer>): Item {
  const hash = createHash("sha256");
  for (const piece of pieces) hash.update(piece);
  const digest = hash.digest("hex").slice(0, 32);
  if (!cache.touch(`${digest}.files`)) cache.write(`${digest}.files`, pieces);
  return ["", BLOCK + digest];
}

/** The end of a hash is enough to name a changed file. */
export function* briefly(items: Iterable<Item>): Iterable<Item> {
  for (const [path, state] of items) yield [path, state.length > 64 ? state.slice(0, 10) + state.slice(-8) : state];
}

/** The items behind a digest, as `briefly` gives them, if the cache still has them all. */
export function listedItemsOf(cache: Cache, digest: string): Item[] | undefined {
  const listing = /^[0-9a-f]{16,32}$/.test(digest) ? cache.read(`${digest}.files`) : undefined;
  if (!listing) return undefined;
  const fields = textOf(listing).split("\0");
  const items: Item[] = [];
  for (let i = 0; i + 1 < fields.length; i += 2) {
    const [path, state] = [fields[i]!, fields[i + 1]!];
    if (!state.startsWith(BLOCK)) {
      items.push([path, state]);
      continue;
    }
    const block = listedItemsOf(cache, state.slice(BLOCK.length));
    if (!block) return undefined;
    for (const [inner, brief] of briefly(block)) items.push([labelIn(path, inner), brief]);
  }
  return items;
}
