// A list of files in at most 2.2 kB. Together with a later list that differs in a few dozen files, it gives back which.
//
// Each file is an element of 8 bytes: a hash of its path, a hash of its state and the length of its path. It is XORed
// into four cells, so that in the XOR of two sketches all unchanged files cancel out. A cell with one element left shows
// it, and taking that out of its other cells frees more: an invertible Bloom lookup table. The later list has no name
// for a removed file, so the bytes of each path are XORed into a ring as well, and are recovered in the same way.
import { bytesOf, textOf } from "../text/go-text";
import { mix, quickHash } from "./quick-hash";

/** A hash of the state of each path. */
export type States = Map<string, number>;

export interface Difference {
  added: string[];
  edited: string[];
  removed: string[];
}

interface Sketch {
  cells: Buffer;
  ring: Buffer;
}

/** `id` is the hash of the path. The lowest byte of `rest` is its length. */
interface Element {
  id: number;
  rest: number;
}

const CELL_BYTES = 10;
const TABLES = 4;
const MAX_CELLS_PER_TABLE = 30;
const MAX_RING_BYTES = 1024;
const PLACES_IN_RING = 3;
const MAX_PATH_BYTES = 255;

/** The first byte is the number of cells in a table. The cells and the ring follow. */
export function sketchOf(states: States): Buffer {
  const cellsPerTable = Math.min(MAX_CELLS_PER_TABLE, 8 + states.size);
  let ringBytes = 64;
  for (const path of states.keys()) if ((ringBytes += 3 * path.length) >= MAX_RING_BYTES) break;
  const bytes = Buffer.alloc(1 + cellsPerTable * TABLES * CELL_BYTES + Math.min(ringBytes, MAX_RING_BYTES));
  bytes[0] = cellsPerTable;
  toggleAll(open(bytes)!, states);
  return bytes;
}

/** Nothing if too much has changed, or if the bytes are not a sketch. */
export function differenceFrom(before: Buffer, now: States): Difference | undefined {
  const sketch = open(Buffer.from(before));
  if (!sketch) return undefined;
  toggleAll(sketch, now);
  const elements = peel(sketch.cells);
  if (!elements) return undefined;

  const found: Difference = { added: [], edited: [], removed: [] };
  const byId = new Map<number, number[]>();
  for (const { id, rest } of elements) byId.set(id, [...(byId.get(id) ?? []), rest]);
  for (const [path, state] of now) {
    const id = quickHash(path);
    const versions = byId.get(id);
    if (!versions?.includes(restOf(encode(path), state))) continue;
    byId.delete(id);
    found[versions.length > 1 ? "edited" : "added"].push(path);
    if (versions.length === 1) togglePath(sketch.ring, id, encode(path));
  }
  const removed = readPaths(
    sketch.ring,
    [...byId].map(([id, [rest]]) => ({ id, rest: rest! })),
  );
  return removed && { ...found, removed };
}

function open(bytes: Buffer): Sketch | undefined {
  const end = 1 + (bytes[0] ?? 0) * TABLES * CELL_BYTES;
  return end > 1 && end < bytes.length ? { cells: bytes.subarray(1, end), ring: bytes.subarray(end) } : undefined;
}

function toggleAll({ cells, ring }: Sketch, states: States): void {
  for (const [path, state] of states) {
    const [id, bytes] = [quickHash(path), encode(path)];
    toggle(cells, { id, rest: restOf(bytes, state) });
    togglePath(ring, id, bytes);
  }
}

function encode(path: string): Buffer {
  return Buffer.from(bytesOf(path)).subarray(0, MAX_PATH_BYTES);
}

function restOf(path: Buffer, state: number): number {
  return (state << 8) | path.length;
}

function checkOf({ id, rest }: Element): number {
  return mix(rest, id) & 0xffff;
}

/** The offset of the element's cell in each table. */
function cellsOf(cells: Buffer, { id, rest }: Element): number[] {
  const size = cells.length / TABLES / CELL_BYTES;
  const offsets = [];
  for (let table = 0; table < TABLES; table++) {
    offsets.push((table * size + (mix(mix(id, rest), table) % size)) * CELL_BYTES);
  }
  return offsets;
}

function toggle(cells: Buffer, element: Element): void {
  for (const at of cellsOf(cells, element)) {
    cells.writeInt32LE(cells.readInt32LE(at) ^ element.id, at);
    cells.writeInt32LE(cells.readInt32LE(at + 4) ^ element.rest, at + 4);
    cells.writeUInt16LE(cells.readUInt16LE(at + 8) ^ checkOf(element), at + 8);
  }
}

function peel(cells: Buffer): Element[] | undefined {
  const elements: Element[] = [];
  for (let at = 0; at < cells.length && elements.length < cells.length / CELL_BYTES; at += CELL_BYTES) {
    const element = { id: cells.readUInt32LE(at), rest: cells.readInt32LE(at + 4) };
    if (cells.readUInt16LE(at + 8) !== checkOf(element) || !cellsOf(cells, element).includes(at)) continue;
    elements.push(element);
    toggle(cells, element);
    at = -CELL_BYTES;
  }
  return cells.every((byte) => byte === 0) ? elements : undefined;
}

function togglePath(ring: Buffer, id: number, path: Buffer): void {
  for (let place = 0; place < PLACES_IN_RING; place++) {
    const start = mix(id, place);
    for (let at = 0; at < path.length; at++) ring[(start + at) % ring.length]! ^= path[at]!;
  }
}

/** The ring holds only these paths. A byte of the ring on which one unknown byte lies is that byte. */
function readPaths(ring: Buffer, elements: Element[]): string[] | undefined {
  const paths = elements.map(({ rest }) => Buffer.alloc(rest & 0xff));
  const load = new Array<number>(ring.length).fill(0);
  let unknown = elements.flatMap(({ id }, index) =>
    Array.from(paths[index]!, (_, at) => ({
      path: paths[index]!,
      at,
      spots: Array.from({ length: PLACES_IN_RING }, (_, place) => (mix(id, place) + at) % ring.length),
    })),
  );
  for (const { spots } of unknown) for (const spot of spots) load[spot]!++;
  for (let left = Infinity; unknown.length < left;) {
    left = unknown.length;
    unknown = unknown.filter(({ path, at, spots }) => {
      const alone = spots.find((spot) => load[spot] === 1);
      if (alone === undefined) return true;
      path[at] = ring[alone]!;
      for (const spot of spots) {
        ring[spot]! ^= path[at];
        load[spot]!--;
      }
      return false;
    });
  }
  if (unknown.length > 0 || ring.some((byte) => byte !== 0)) return undefined;
  return paths.map((path) => textOf(path) + (path.length === MAX_PATH_BYTES ? "…" : ""));
}
