// Compares the file systems of two images, as BuildKit exports them. Times are no difference.
import { createHash } from "node:crypto";
import type { ReadEntry } from "tar";

interface FileFacts {
  type: string;
  /** A file's hash, a symbolic link's target, or a device's numbers. */
  content: string;
  mode: number | undefined;
  owner: string;
}

type FileSystem = Map<string, FileFacts>;

export interface PathDifference {
  path: string;
  /** `missing` and `extra` say how the first file system differs from the second. */
  change: "missing" | "extra" | keyof FileFacts;
}

export async function readFileSystem(archive: string): Promise<FileSystem> {
  const { list } = require("tar") as typeof import("tar");
  const files: FileSystem = new Map();
  const pathOf = (name: string) => `/${name.replace(/^\.?\/|\/$/g, "")}`;
  function add(entry: ReadEntry): void {
    const { type, linkpath = "", mode, uid = 0, gid = 0, header } = entry;
    const content = type.endsWith("Device") ? `${header.devmaj}:${header.devmin}` : linkpath;
    // Which name of a hard link holds the content depends on the other files, so each gets the facts of the first.
    const facts = (type === "Link" && files.get(pathOf(linkpath))) || { type, content, mode, owner: `${uid}:${gid}` };
    files.set(pathOf(entry.path), facts);
    if (type !== "File") return;
    const hash = createHash("sha256");
    entry.on("data", (chunk) => hash.update(chunk)).on("end", () => (facts.content = hash.digest("hex")));
  }
  await list({ file: archive, strict: true, onReadEntry: add });
  return files;
}

export function differencesBetween(first: FileSystem, second: FileSystem): PathDifference[] {
  return [...new Set([...first.keys(), ...second.keys()])].sort().flatMap((path) => {
    const [a, b] = [first.get(path), second.get(path)];
    if (!a || !b) return { path, change: a ? "extra" : "missing" };
    const change = (["type", "content", "mode", "owner"] as const).find((fact) => a[fact] !== b[fact]);
    return change ? { path, change } : [];
  });
}
