// Writes the entries of a snapshot to a folder, with their modes, times and links.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import type { SnapshotEntry, Task } from "../../../sources";
import { BakeError, bytesOf, messageOf } from "../../../text";

/** A folder must come before what is in it. */
export function* writeEntries(root: string, entries: SnapshotEntry[]): Task {
  const linked = new Map<number, string | Buffer>();
  fs.mkdirSync(root, { recursive: true });
  for (const entry of entries) {
    yield;
    const path = bytesOf(join(root, entry.path));
    const first = entry.inode === undefined ? undefined : linked.get(entry.inode);
    try {
      if (first) fs.linkSync(first, path);
      else if (entry.kind === "file") yield* writeFile(path, entry);
      else if (entry.kind === "folder") fs.mkdirSync(path);
      else if (entry.kind === "symlink") fs.symlinkSync(bytesOf(entry.linkText!), path);
      else if ((entry.mode & fs.constants.S_IFMT) === fs.constants.S_IFIFO) execFileSync("mkfifo", [path.toString()]);
      else throw new Error("it is a device; add it to .dockerignore");
    } catch (error) {
      if (error instanceof BakeError) throw error;
      throw new BakeError(`cannot copy ${entry.path} to a temporary folder for buildx: ${messageOf(error)}`);
    }
    if (entry.inode !== undefined && !first) linked.set(entry.inode, path);
  }
  // Writing into a folder changes its time, and its mode may forbid that, so the folders are finished last.
  for (const entry of entries.toReversed().filter(({ kind }) => kind !== "file")) {
    yield;
    const path = bytesOf(join(root, entry.path));
    fs.lutimesSync(path, secondsOf(entry), secondsOf(entry));
    if (entry.kind !== "symlink") fs.chmodSync(path, entry.mode & 0o7777);
  }
}

function* writeFile(path: string | Buffer, entry: SnapshotEntry): Task {
  const file = fs.openSync(path, "wx", 0o600);
  try {
    for (const chunk of entry.read()) yield void fs.writeFileSync(file, chunk);
    fs.futimesSync(file, secondsOf(entry), secondsOf(entry));
    fs.fchmodSync(file, entry.mode & 0o7777);
  } finally {
    fs.closeSync(file);
  }
}

/** Node cuts a time to microseconds, so half of one is added against rounding. As text, it may lie before 1970. */
function secondsOf({ mtimeNs }: SnapshotEntry): string {
  return String((Number(mtimeNs / 1000n) + 0.5) / 1e6);
}
