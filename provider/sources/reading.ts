// Collects what the targets of one build read.
import { resolve } from "node:path";
import { withoutUserInfo } from "../target/git-address";
import { pathOf, type Disk, type Entry } from "./disk";
import type { Read } from "../dockerfile/findings";
import type { Part } from "./summary";
import { rooted } from "../text/go-text";
import { sha256 } from "./hashes";
import type { LocalContext, TextFile } from "./find-files";
import { labelIn } from "./paths";
import { selectionOf, stampOf } from "./hash-files";
import type { Take } from "./upload";

export interface Reading {
  disk: Disk;
  /** Absolute. */
  directory: string;
  parts: Part[];
  stamps: string[];
  files: Set<Entry[]>;
  bases: Set<string>;
  parents: Set<string>;
  assumes: Set<string>;
  notes: Set<string>;
  pins: Map<string, string>;
  /** Of the target that is being scanned. */
  takes: Take[];
}

const MAX_NOTES = 50;

export function startReading(disk: Disk, directory: string): Reading {
  const sets = {
    bases: new Set<string>(),
    parents: new Set<string>(),
    assumes: new Set<string>(),
    notes: new Set<string>(),
  };
  return { disk, directory, parts: [], stamps: [], takes: [], files: new Set(), pins: new Map(), ...sets };
}

export function addNotes({ notes }: Reading, texts: string[]): void {
  for (const text of texts)
    notes.add(notes.size < MAX_NOTES ? withoutUserInfo(text) : "there are more notes than these");
}

/** `optional` is for a source that the build may never ask for: it gets an entry only if something is there. */
export function addSource(reading: Reading, context: LocalContext, read: Read, optional = false): void {
  const selection = selectionOf(reading.disk, context, read);
  const path = read.parents ? read.path.split("/./").map(rooted).join("/") : read.path;
  reading.parts.push({
    key: labelIn(context.label, rooted(path)),
    digest: selection.digest,
    isVoid: optional && selection.entries.length === 0,
    *items() {
      for (const [path, state] of selection.items()) yield [labelIn(context.label, path), state];
    },
  });
  reading.stamps.push(selection.stamp);
  reading.files.add(selection.entries);
  reading.takes.push({ context, read });
  if (context.ignoreEntry) reading.stamps.push(stampOf([context.ignoreEntry]));
  addNotes(reading, context.notes);

  // On Windows, a backslash separates names and a drive letter means nothing.
  const onWindows = read.path.replaceAll("\\", "/").replace(/^[a-z]:/i, "");
  if (onWindows !== read.path) addSource(reading, context, { ...read, path: onWindows }, true);
}

/** Of a file such as the Dockerfile, `essence` is what counts. Without it, the file is only watched. */
export function addTextFile(reading: Reading, { name, entry }: TextFile, essence?: string): void {
  reading.stamps.push(stampOf([entry]));
  reading.files.add([entry]);
  if (essence === undefined) return;
  const digest = sha256(essence);
  reading.parts.push({ key: name, digest, items: () => [[name, `text ${digest}`]] });
}

export function addCommit(reading: Reading, address: string, commit: string): void {
  reading.parts.push({
    key: withoutUserInfo(address),
    digest: commit,
    isCommit: true,
    items: () => [[withoutUserInfo(address), commit]],
  });
  reading.stamps.push(commit);
}

export function filesOf({ files }: Reading): string[] {
  const entries = [...files].flatMap((list) => list.filter(({ kind }) => kind !== "folder"));
  return [...new Set(entries.map((entry) => resolve(pathOf(entry))))].sort();
}
