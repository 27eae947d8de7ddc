// What a scan saw, file by file, and the sketch of it that is kept in an image's state.
import { quickHash, sha256 } from "../fs";
import { sketchOf, type States } from "./iblt";
import type { Part } from "../fingerprint";

/** What decides which files are read. The order is that of the digests in a sketch. */
export const SELECTORS = ["dockerfile", "ignoreFile", "only", "exclude"] as const;
export type Selector = (typeof SELECTORS)[number];

export interface Inventory {
  /** Absolute. */
  directory: string;
  /** What stands behind each key of the entries. */
  groups: Map<string, Part[]>;
  /** The text of each, by the name that the user knows it by. */
  selectors: Record<Selector, Map<string, string>>;
}

const FORMAT = 1;
const DIGEST_BYTES = 4;

/** A byte for the format, a digest of each selector, then the sketch of the files. */
export function encodeSketch(inventory: Inventory): string | undefined {
  const states = statesOf(inventory);
  if (states.size === 0) return undefined;
  const digests = SELECTORS.map((selector) => digestOf(inventory, selector));
  return Buffer.concat([Buffer.of(FORMAT), ...digests, sketchOf(states)]).toString("base64");
}

/** `edited` are the selectors that differ from those of the inventory. */
export function decodeSketch(text: string, now: Inventory): { edited: Selector[]; files: Buffer } | undefined {
  const bytes = Buffer.from(text, "base64");
  const end = 1 + SELECTORS.length * DIGEST_BYTES;
  if (bytes[0] !== FORMAT || bytes.length < end) return undefined;
  const edited = SELECTORS.filter((selector, index) => {
    const at = 1 + index * DIGEST_BYTES;
    return !digestOf(now, selector).equals(bytes.subarray(at, at + DIGEST_BYTES));
  });
  return { edited, files: bytes.subarray(end) };
}

function digestOf({ selectors }: Inventory, selector: Selector): Buffer {
  const texts = [...selectors[selector].values()].sort();
  return Buffer.from(sha256(JSON.stringify(texts)), "hex").subarray(0, DIGEST_BYTES);
}

/** A `.git` is one item, since hundreds of its files differ between two clones. */
export function statesOf({ groups }: Inventory): States {
  const states: States = new Map();
  for (const part of [...groups.values()].flat()) {
    // A file that two sources take has two states if only one of them has `--chmod`.
    for (const [path, state] of part.items()) states.set(path, Math.max(states.get(path) ?? 0, quickHash(state)));
  }
  for (const [path, state] of states) {
    const shown = shownPathOf(path);
    if (shown === path) continue;
    states.delete(path);
    states.set(shown, ((states.get(shown) ?? 0) + quickHash(path, state)) >>> 0);
  }
  return states;
}

export function shownPathOf(path: string): string {
  return path.includes(".git/") ? path.replace(/(?<=(?:^|\/)\.git)\/.*/s, "") : path;
}
