// The entries of one local mount: what the sources match in a context, and what BuildKit needs to find beside that.
import { constants, lstatSync } from "node:fs";
import { resolve } from "node:path";
import { hasWildcard, type Read } from "../../dockerfile";
import { bytesOf, rooted } from "../../text";
import { isSent, nodesOnTheWay, pathFrom, type LocalContext, type Selection } from "../context";
import { attempt, contentHashOf, joinRelative, linkTextOf, pathOf, sha256, statOf, type Entry, type Task } from "../fs";
import { mainFolderOf } from "./main-folder";
import { SourceChanged, readPlanned } from "./read-file";
import type { LocalMount, SnapshotEntry } from "./types";

/** What one source of a COPY, an ADD or a mount takes from a local context. */
export interface MatchedSource {
  context: LocalContext;
  read: Read;
  selection: Selection;
}

const EMPTY_HASH = sha256("");
const NS_PER_SECOND = 1_000_000_000;
const ENTRIES_AT_ONCE = 256;

/** `sources` are those that read from this context. */
export function* mountOf(context: LocalContext, sources: MatchedSource[]): Task<LocalMount> {
  /** For each entry, whether it is sent with its content. */
  const wanted = new Map<Entry, boolean>();
  function add(entry: Entry, hasContent: boolean): void {
    if (entry === context.root) return;
    if (!wanted.has(entry.parent!)) add(entry.parent!, false);
    if (!wanted.get(entry)) wanted.set(entry, hasContent);
  }
  for (const source of sources) {
    const { selection } = source;
    if (!(yield* selection.confirmHashes())) throw new SourceChanged(changedPathIn(source));
    for (const entry of selection.entries()) add(entry, !selection.emptied.has(entry));
    for (const entry of mustExist(source)) add(entry, false);
  }

  const entries: SnapshotEntry[] = [];
  const firstLinks = new Map<string, SnapshotEntry>();
  for (const [entry, hasContent] of wanted) {
    const sent = entryOf(context, entry, hasContent);
    if (entries.push(sent) % ENTRIES_AT_ONCE === 0) yield;
    const stat = statOf(entry);
    if (entry.kind !== "file" || !hasContent || !stat[0]) continue;
    // Two file systems may use one inode number, so all else must be equal too.
    const identity = `${stat.join()} ${sent.mtimeNs}${entry.hash}`;
    const first = firstLinks.get(identity);
    if (first) sent.inode = first.inode ??= entries.length;
    else firstLinks.set(identity, sent);
  }
  const sorted = inWalkOrder(entries);
  // Images that are mostly the same files take turns at a stored copy, and so send only the rest. Others would each
  // send all of their files again, so they keep a copy of their own.
  const paths = [...new Set(sources.map(({ read }) => read.path))].sort();
  const sharedKey = sha256(JSON.stringify([context.root.prefix, mainFolderOf(sorted) ?? [context.rules, paths]]));
  return { root: resolve(context.root.prefix), sharedKey: sharedKey.slice(0, 32), entries: sorted };
}

/**
 * BuildKit fails if the folder before a wildcard is missing, or the target of a link that `COPY --parents` copies as a
 * link. Such a path is not tracked, so a file there is sent empty.
 */
function mustExist({ context, read, selection }: MatchedSource): Entry[] {
  const names = rooted(read.path).split("/");
  const wild = read.wildcards ? names.findIndex(hasWildcard) : -1;
  const links = read.parents || wild >= 0 ? selection.entries().filter(({ kind }) => kind === "link") : [];
  const paths = [
    names.slice(0, wild < 0 ? undefined : wild).join("/"),
    ...links.map((link) => pathFrom(context.root, link)),
  ];
  return paths.flatMap((path) =>
    nodesOnTheWay(context, path).flatMap((node) => (isSent(context, node) ? node.entry : [])),
  );
}

/** The first file whose stat data differs from the scan's, or else the source itself. */
function changedPathIn({ context, read, selection }: MatchedSource): string {
  const changed = selection.entries().find((entry) => {
    if (entry.kind === "folder") return false;
    const path = pathOf(entry);
    return attempt(path, () => lstatSync(bytesOf(path)))?.ctimeMs !== statOf(entry)[3];
  });
  return joinRelative(context.relativePath, changed ? pathFrom(context.root, changed) : rooted(read.path));
}

function entryOf(context: LocalContext, entry: Entry, hasContent: boolean): SnapshotEntry {
  const path = pathFrom(context.root, entry);
  const [, size, modified, , mode] = statOf(entry);
  const name = joinRelative(context.relativePath, path);
  if (mode === 0) throw new SourceChanged(name);
  const empty = { path, mode, size: 0, mtimeNs: timeOf(modified, EMPTY_HASH), read: () => [] };
  // buildx sends a socket as an empty file.
  if ((mode & constants.S_IFMT) === constants.S_IFSOCK)
    return { ...empty, kind: "file", mode: constants.S_IFREG | (mode & 0o7777) };
  if (entry.kind === "link") return { ...empty, kind: "symlink", linkText: linkTextOf(entry) };
  if (entry.kind !== "file" || !hasContent) return { ...empty, kind: entry.kind };
  const hash = contentHashOf(entry);
  const read = () => readPlanned({ path: pathOf(entry), name, size, hash });
  return { path, kind: "file", mode, size, mtimeNs: timeOf(modified, hash), read };
}

/** A file that the scan has read whole, such as a Dockerfile, or one that exists only in memory. */
export function textEntry(path: string, text: string): SnapshotEntry {
  const bytes = Buffer.from(bytesOf(text));
  const mode = constants.S_IFREG | 0o644;
  const read = () => (bytes.length > 0 ? [bytes] : []);
  return { path, kind: "file", mode, size: bytes.length, mtimeNs: timeOf(0, sha256(text)), read };
}

function timeOf(modifiedMs: number, hash: string): bigint {
  const fraction = parseInt(hash.slice(0, 12), 16) % NS_PER_SECOND;
  return BigInt(Math.floor(modifiedMs / 1000)) * BigInt(NS_PER_SECOND) + BigInt(fraction);
}

/** BuildKit compares paths by their bytes, with the slash as the lowest. */
export function inWalkOrder(entries: SnapshotEntry[]): SnapshotEntry[] {
  const bytesIn = (path: string) => (/[^ -~]/.test(path) ? Buffer.from(bytesOf(path)).toString("latin1") : path);
  return entries
    .map((entry) => ({ entry, key: bytesIn(entry.path).replaceAll("/", "\0") }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ entry }) => entry);
}
