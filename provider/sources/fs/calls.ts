// Calls on the file system, for which a missing path is an answer and an unreadable one an error.
import { lstatSync, readdirSync, type Dirent, type Stats } from "node:fs";
import { BakeError, bytesOf, codeOf, messageOf, textOf } from "../../text";

/** `other` is a socket, a pipe or a device. */
export type EntryKind = "file" | "folder" | "link" | "other";

/** Runs a call on a path. Returns nothing if the path does not exist, and throws a BakeError if it cannot be read. */
export function attempt<T>(path: string, call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    return void throwUnlessMissing(path, error);
  }
}

export function throwUnlessMissing(path: string, error: unknown): void {
  const code = codeOf(error) ?? "";
  if (["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"].includes(code)) return;
  const cause = code === "EACCES" || code === "EPERM" ? "permission denied" : messageOf(error);
  throw new BakeError(`${path}: the build reads it, but it cannot be read: ${cause}`);
}

export function lstat(path: string): Stats | undefined {
  return attempt(path, () => lstatSync(bytesOf(path), { throwIfNoEntry: false }));
}

export function kindOf(entry: Stats | Dirent<string | Buffer>): EntryKind {
  return entry.isFile() ? "file" : entry.isDirectory() ? "folder" : entry.isSymbolicLink() ? "link" : "other";
}

/** Sorted by name. */
export function namesIn(folder: string): [string, EntryKind][] {
  const path = bytesOf(folder);
  const found = attempt(folder, () => readdirSync(path, { withFileTypes: true })) ?? [];
  const raw = () => attempt(folder, () => readdirSync(path, { withFileTypes: true, encoding: "buffer" })) ?? [];
  const names: [string, EntryKind][] = found.some(({ name }) => name.includes("\ufffd"))
    ? raw().map((entry) => [textOf(entry.name), kindOf(entry)])
    : found.map((entry) => [entry.name, kindOf(entry)]);
  return names.sort((a, b) => (a[0] < b[0] ? -1 : 1));
}
