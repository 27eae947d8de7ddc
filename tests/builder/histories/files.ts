// The files of a folder as plain data.
import { chmodSync, lstatSync, mkdirSync, readFileSync, readdirSync, readlinkSync, rmSync } from "node:fs";
import { symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export interface Item {
  kind: "file" | "folder" | "link";
  /** A file's content, or where a link leads. */
  text?: string;
  mode?: number;
  /** In seconds. Without it, the file is written now. */
  time?: number;
}

/** By path, each folder before what is in it. */
export type Files = Map<string, Item>;

export function readFiles(root: string, folder = "", files: Files = new Map()): Files {
  for (const name of readdirSync(join(root, folder)).sort()) {
    const [path, whole] = [join(folder, name), join(root, folder, name)];
    const stats = lstatSync(whole);
    if (stats.isDirectory()) readFiles(root, path, files.set(path, { kind: "folder" }));
    else if (stats.isSymbolicLink()) files.set(path, { kind: "link", text: readlinkSync(whole) });
    else
      files.set(path, {
        kind: "file",
        text: readFileSync(whole, "utf8"),
        mode: stats.mode & 0o777,
        time: stats.mtimeMs / 1000,
      });
  }
  return files;
}

export function writeItem(path: string, { kind, text, mode = 0o644, time }: Item) {
  mkdirSync(kind === "folder" ? path : dirname(path), { recursive: true });
  if (kind === "folder") return;
  if (kind === "link") return (rmSync(path, { force: true }), symlinkSync(text, path));
  writeFileSync(path, text);
  chmodSync(path, mode);
  if (time) utimesSync(path, time, time);
}

/** Writes only what differs, with its earlier time, as unpacking an archive over a folder would. */
export function restoreFiles(root: string, files: Files) {
  const now = readFiles(root);
  for (const [path, { kind }] of now)
    if (files.get(path)?.kind !== kind) rmSync(join(root, path), { recursive: true, force: true });
  for (const [path, item] of files)
    if (JSON.stringify(now.get(path)) !== JSON.stringify(item)) writeItem(join(root, path), item);
}
