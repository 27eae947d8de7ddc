// Small files in the user's cache folder. Any of them may be missing or damaged at any time, which only costs time.
import { createHash } from "node:crypto";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { cacheFolder, type Environment } from "../../text";

export interface HashCache {
  read(name: string): Buffer | undefined;
  write(name: string, pieces: Iterable<string | Buffer>): void;
  /** Marks a file as used, and says whether it is there. */
  touch(name: string): boolean;
}

export const MAX_CACHE_BYTES = 256 * 1024 * 1024;
const MAX_CACHE_FILES = 10_000;

const CHECKSUM_BYTES = 32;
const HOUR_MS = 3_600_000;

/** The folder of this cache. `trim` removes its least recently used files. */
function sourcesFolder(environment: Environment): string {
  return join(cacheFolder(environment), "sources-1");
}

export function openCache(environment: Environment): HashCache {
  const folder = attempt(() => sourcesFolder(environment));
  const inFolder = <T>(work: (folder: string) => T) => (folder ? attempt(() => work(folder)) : undefined);
  let isReady = false;
  return {
    read: (name) =>
      inFolder((folder) => {
        // Throwing an error is slow, and on a new machine every file is missing.
        if (!existsSync(join(folder, name))) return undefined;
        const bytes = readFileSync(join(folder, name));
        const content = bytes.subarray(0, -CHECKSUM_BYTES);
        const checksum = createHash("sha256").update(name).update(content).digest();
        return checksum.equals(bytes.subarray(-CHECKSUM_BYTES)) ? content : undefined;
      }),
    write: (name, pieces) =>
      inFolder((folder) => {
        if (!isReady) {
          mkdirSync(folder, { recursive: true, mode: 0o700 });
          trim(folder);
        }
        isReady = true;
        replace(folder, name, pieces);
      }),
    touch: (name) => inFolder((folder) => touch(join(folder, name))) ?? false,
  };
}

/** Updates a file's mtime at most once an hour, which is as often as the cache is trimmed. */
function touch(path: string): boolean {
  const used = statSync(path, { throwIfNoEntry: false })?.mtimeMs;
  if (used !== undefined && Math.abs(Date.now() - used) > HOUR_MS) utimesSync(path, new Date(), new Date());
  return used !== undefined;
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Another process sees the old file or the new one, never half of one. A checksum at the end shows other damage. */
function replace(folder: string, name: string, pieces: Iterable<string | Buffer>): void {
  const temporary = join(folder, `${name}.${process.pid}.${Math.random().toString(36).slice(2)}`);
  const checksum = createHash("sha256").update(name);
  const file = openSync(temporary, "wx");
  try {
    try {
      for (const piece of pieces) {
        checksum.update(piece);
        writeFileSync(file, piece);
      }
      writeFileSync(file, checksum.digest());
    } finally {
      closeSync(file);
    }
    renameSync(temporary, join(folder, name));
  } catch {
    rmSync(temporary, { force: true });
  }
}

/** Removes the files that were used longest ago. It has to stat every file, so it runs once an hour. */
function trim(folder: string): void {
  const marker = join(folder, "trimmed");
  if (Math.abs(Date.now() - (statSync(marker, { throwIfNoEntry: false })?.mtimeMs ?? 0)) < HOUR_MS) return;
  attempt(() => writeFileSync(marker, ""));
  const files = readdirSync(folder).flatMap((name) => {
    const stats = statSync(join(folder, name), { throwIfNoEntry: false });
    return stats ? [{ name, size: stats.size, used: stats.mtimeMs }] : [];
  });
  let total = 0;
  for (const [index, { name, size }] of files.sort((a, b) => b.used - a.used).entries()) {
    total += size;
    if (total > MAX_CACHE_BYTES || index >= MAX_CACHE_FILES) attempt(() => rmSync(join(folder, name)));
  }
}
