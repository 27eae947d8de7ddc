// Which files and folders of an image other users cannot read. A umask decides that, so it is kept beside the fingerprint.
// The text is `count:digest:filter`. The filter is a Bloom filter of the paths: it may hold a path too many, never one too few.
import { mix, quickHash } from "../fs";

export interface Modes {
  /** A hash of the set of unreadable paths, if there are any. It needs no list of them. */
  digest: string | undefined;
  unreadable(): Iterable<string>;
  /** The paths whose modes reach the image. */
  all(): Iterable<string>;
}

const MAX_FILTER_BYTES = 700;
const BYTES_PER_PATH = 8;
const MAX_PROBES = 22;
/** With more paths than this, the filter errs too often for its answers to be shown. */
const MAX_NAMED = 150;

export function describeModes(modes: Modes): string | undefined {
  if (modes.digest === undefined) return undefined;
  const unreadable = new Set(modes.unreadable());
  const filter = Buffer.alloc(Math.min(MAX_FILTER_BYTES, unreadable.size * BYTES_PER_PATH));
  for (const path of unreadable) {
    for (const bit of bitsOf(path, filter, unreadable.size)) filter[bit >> 3]! |= 1 << (bit & 7);
  }
  return [unreadable.size, modes.digest, filter.toString("base64")].join(":");
}

export function becameReadable(built: string, now: Modes): string[] {
  const [written, digest, encoded = ""] = built.split(":");
  if (digest === now.digest) return [];
  const unreadable = new Set(now.unreadable());
  const count = Number(written);
  const filter = Buffer.from(encoded, "base64");
  const found = new Set<string>();
  for (const path of now.all()) {
    if (unreadable.has(path)) continue;
    if (bitsOf(path, filter, count).every((bit) => filter[bit >> 3]! & (1 << (bit & 7)))) found.add(path);
  }
  if (count <= MAX_NAMED || found.size === 0) return [...found].sort();
  const fewer = count - unreadable.size;
  return [fewer > 1 ? `${fewer} files` : fewer === 1 ? "1 file" : "some files"];
}

function bitsOf(path: string, filter: Buffer, count: number): number[] {
  const size = filter.length * 8;
  const probes = Math.max(1, Math.min(MAX_PROBES, Math.round((size / count) * Math.LN2)));
  const hashes = [quickHash(path), quickHash(path, 1)];
  return Array.from({ length: probes }, (_, probe) => mix(hashes[probe % 2]!, probe) % size);
}
