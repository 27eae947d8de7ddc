// The file-list IBLT: a list of files in at most 2.2 kB. Together with a later list that differs in a few dozen files, it gives back which.
//
// Each file is an element of 8 bytes: a hash of its path, a hash of its state and the length of its path. It is XORed
// into four cells, so that in the XOR of two tables all unchanged files cancel out. A cell with one element left shows
// it, and taking that out of its other cells frees more: an invertible Bloom lookup table. The later list has no name
// for a removed file, so the bytes of each path are XORed into a ring as well, and are recovered in the same way.
import { bytesOf, textOf } from "../../text";
import { mix, quickHash } from "../fs";

/** A hash of the state of each path. */
export type States = Map<string, number>;

export interface Difference {
  added: string[];
  edited: string[];
  removed: string[];
}

interface Iblt {
  cells: DataView;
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

/** With room for a character that straddles the limit. */
const scratch = Buffer.alloc(MAX_PATH_BYTES + 4);

/** The first byte is the number of cells in a table. The cells and the ring follow. */
export function ibltOf(states: States): Buffer {
  const cellsPerTable = Math.min(MAX_CELLS_PER_TABLE, 8 + states.size);
  let ringBytes = 64;
  for (const path of states.keys()) if ((ringBytes += 3 * path.length) >= MAX_RING_BYTES) break;
  const bytes = Buffer.alloc(1 + cellsPerTable * TABLES * CELL_BYTES + Math.min(ringBytes, MAX_RING_BYTES));
  bytes[0] = cellsPerTable;
  toggleAll(open(bytes)!, states);
  return bytes;
}

/** Returns nothing if too many files have changed, or if the bytes are not an IBLT. */
export function differenceFrom(before: Buffer, now: States): Difference | undefined {
  const iblt = open(Buffer.from(before));
  if (!iblt) return undefined;
  toggleAll(iblt, now);
  const elements = peel(iblt.cells);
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
    if (versions.length === 1) togglePath(iblt.ring, id, path);
  }
  const removed = readPaths(
    iblt.ring,
    [...byId].map(([id, [rest]]) => ({ id, rest: rest! })),
  );
  return removed && { ...found, removed };
}

function open(bytes: Buffer): Iblt | undefined {
  const end = 1 + (bytes[0] ?? 0) * TABLES * CELL_BYTES;
  if (end === 1 || end >= bytes.length) return undefined;
  return { cells: new DataView(bytes.buffer, bytes.byteOffset + 1, end - 1), ring: bytes.subarray(end) };
}

function toggleAll({ cells, ring }: Iblt, states: States): void {
  for (const [path, state] of states) {
    const id = quickHash(path);
    const length = togglePath(ring, id, path);
    toggle(cells, id, restOf(length, state));
  }
}

/** Puts the path into `scratch`, and gives its length there. */
function encode(path: string): number {
  const bytes = bytesOf(path);
  return Math.min(MAX_PATH_BYTES, typeof bytes === "string" ? scratch.write(bytes) : bytes.copy(scratch));
}

function restOf(pathLength: number, state: number): number {
  return (state << 8) | pathLength;
}

function checkOf(id: number, rest: number): number {
  return mix(rest, id) & 0xffff;
}

/** The offset of the element's cell in one of the tables. */
function cellOf(cells: DataView, table: number, id: number, rest: number): number {
  const size = cells.byteLength / TABLES / CELL_BYTES;
  return (table * size + (mix(mix(id, rest), table) % size)) * CELL_BYTES;
}

function toggle(cells: DataView, id: number, rest: number): void {
  for (let table = 0; table < TABLES; table++) {
    const at = cellOf(cells, table, id, rest);
    cells.setInt32(at, cells.getInt32(at, true) ^ id, true);
    cells.setInt32(at + 4, cells.getInt32(at + 4, true) ^ rest, true);
    cells.setUint16(at + 8, cells.getUint16(at + 8, true) ^ checkOf(id, rest), true);
  }
}

function peel(cells: DataView): Element[] | undefined {
  const elements: Element[] = [];
  const size = cells.byteLength;
  for (let at = 0; at < size && elements.length < size / CELL_BYTES; at += CELL_BYTES) {
    const [id, rest] = [cells.getUint32(at, true), cells.getInt32(at + 4, true)];
    const table = Math.floor((at * TABLES) / size);
    if (cells.getUint16(at + 8, true) !== checkOf(id, rest) || cellOf(cells, table, id, rest) !== at) continue;
    elements.push({ id, rest });
    toggle(cells, id, rest);
    at = -CELL_BYTES;
  }
  return new Uint8Array(cells.buffer, cells.byteOffset, size).every((byte) => byte === 0) ? elements : undefined;
}

/** Gives the length of the path in bytes. */
function togglePath(ring: Buffer, id: number, path: string): number {
  const [length, size] = [encode(path), ring.length];
  for (let place = 0; place < PLACES_IN_RING; place++) {
    let spot = mix(id, place) % size;
    for (let at = 0; at < length; at++, spot = spot + 1 < size ? spot + 1 : 0) ring[spot]! ^= scratch[at]!;
  }
  return length;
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
