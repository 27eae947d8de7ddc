// The folder that accounts for most of the time that it takes to send a mount.
import type { SnapshotEntry } from "./types";

/** To send one more file takes about as long as to send this many more bytes. */
const BYTES_PER_FILE = 64 * 1024;

const costOf = ({ size }: SnapshotEntry): number => size + BYTES_PER_FILE;
const sumOf = (entries: SnapshotEntry[]): number => entries.reduce((sum, entry) => sum + costOf(entry), 0);

/** The deepest path with more than half of the cost, if there is one below the root. The entries are in walk order. */
export function mainFolderOf(entries: SnapshotEntry[]): string | undefined {
  const half = sumOf(entries) / 2;
  // A folder's entries are next to each other, so one with more than half of the cost holds the entry in the middle.
  let sum = 0;
  const names = entries.find((entry) => (sum += costOf(entry)) > half)?.path.split("/") ?? [];
  return names
    .map((_, index) => `${names.slice(0, index + 1).join("/")}/`)
    .findLast((folder) => sumOf(entries.filter(({ path }) => `${path}/`.startsWith(folder))) > half);
}
