// What a scan saw, file by file, and the IBLT of it that is kept in an image's state.
import { quickHash, sha256 } from "../fs";
import { ibltOf, type States } from "./iblt";
import type { BuildInput } from "../fingerprint";

/** The kinds of text that decide which files are read. Their digests are stored in this order. */
export const FILTER_KINDS = ["dockerfile", "ignoreFile", "only", "exclude"] as const;
export type FilterKind = (typeof FILTER_KINDS)[number];

export interface Inventory {
  /** Absolute. */
  directory: string;
  /** The inputs behind each key of the entries. */
  groups: Map<string, BuildInput[]>;
  /** The text of each filter, by its file's name, its target or its pattern. */
  filters: Record<FilterKind, Map<string, string>>;
}

const FORMAT = 1;
const DIGEST_BYTES = 4;

/** A byte for the format, a digest of each filter, then the IBLT of the files. */
export function encodeIblt(inventory: Inventory): string | undefined {
  const states = statesOf(inventory);
  if (states.size === 0) return undefined;
  const digests = FILTER_KINDS.map((filter) => digestOf(inventory, filter));
  return Buffer.concat([Buffer.of(FORMAT), ...digests, ibltOf(states)]).toString("base64");
}

/** `edited` are the filters that differ from those of the inventory. */
export function decodeIblt(text: string, now: Inventory): { edited: FilterKind[]; files: Buffer } | undefined {
  const bytes = Buffer.from(text, "base64");
  const end = 1 + FILTER_KINDS.length * DIGEST_BYTES;
  if (bytes[0] !== FORMAT || bytes.length < end) return undefined;
  const edited = FILTER_KINDS.filter((filter, index) => {
    const at = 1 + index * DIGEST_BYTES;
    return !digestOf(now, filter).equals(bytes.subarray(at, at + DIGEST_BYTES));
  });
  return { edited, files: bytes.subarray(end) };
}

function digestOf({ filters }: Inventory, filter: FilterKind): Buffer {
  const texts = [...filters[filter].values()].sort();
  return Buffer.from(sha256(JSON.stringify(texts)), "hex").subarray(0, DIGEST_BYTES);
}

/** A `.git` is one item, since hundreds of its files differ between two clones. */
export function statesOf({ groups }: Inventory): States {
  const states: States = new Map();
  for (const input of [...groups.values()].flat()) {
    // A file that two sources take has two states if only one of them has `--chmod`.
    for (const [path, state] of input.items()) states.set(path, Math.max(states.get(path) ?? 0, quickHash(state)));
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
