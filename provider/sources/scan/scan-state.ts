// Collects what the targets of one build read.
import { withoutUserInfo } from "../../target";
import { labelIn, sha256, type Disk, type Entry } from "../fs";
import type { Read } from "../../dockerfile";
import type { Part } from "../fingerprint";
import { rooted } from "../../text";
import { notesOn, selectionOf, stampOf, type Item, type LocalContext, type Selection, type TextFile } from "../context";
import type { Inventory } from "../changes";

export interface Problem {
  severity: "error" | "warning";
  text: string;
}

export interface ScanState {
  disk: Disk;
  /** Absolute. */
  directory: string;
  releasedRule: boolean;
  parts: Part[];
  taken: Taken[];
  selectors: Inventory["selectors"];
  /** By their texts. */
  problems: Map<string, Problem>;
  stamps: string[];
  /** The files that steer the build, such as its Dockerfile. */
  textFiles: Set<Entry>;
  bases: Set<string>;
  parents: Set<string>;
  assumes: Set<string>;
  notes: Set<string>;
  pins: Map<string, string>;
}

/** What one source takes from a local context. */
export interface Taken {
  context: LocalContext;
  read: Read;
  selection: Selection;
}

const MAX_NOTES = 50;

export function startScan(disk: Disk, directory: string, releasedRule: boolean): ScanState {
  return {
    disk,
    directory,
    releasedRule,
    parts: [],
    taken: [],
    selectors: { dockerfile: new Map(), ignoreFile: new Map(), only: new Map(), exclude: new Map() },
    problems: new Map(),
    stamps: [],
    textFiles: new Set(),
    bases: new Set(),
    parents: new Set(),
    assumes: new Set(),
    notes: new Set(),
    pins: new Map(),
  };
}

export function addNotes({ notes }: ScanState, texts: string[]): void {
  for (const text of texts) notes.add(notes.size < MAX_NOTES ? withoutUserInfo(text) : "More notes are not shown.");
}

export function addProblems({ problems }: ScanState, severity: Problem["severity"], texts: string[]): void {
  for (const text of texts.map(withoutUserInfo)) {
    if (problems.size < MAX_NOTES || severity === "error") problems.set(text, { severity, text });
  }
}

/** `optional` is for a source that the build may never ask for: it gets an entry only if something is there. */
export function addSource(reading: ScanState, context: LocalContext, read: Read, optional = false): void {
  const selection = selectionOf(reading.disk, context, read);
  const path = read.parents ? read.path.split("/./").map(rooted).join("/") : read.path;
  function* labelled(items: Iterable<Item>): Iterable<Item> {
    for (const [inner, state] of items) yield [labelIn(context.label, inner), state];
  }
  reading.parts.push({
    key: labelIn(context.label, rooted(path)),
    digest: selection.digest,
    isVoid: optional && selection.entries().length === 0,
    items: () => labelled(selection.items()),
    listing: () => labelled(selection.listing()),
  });
  reading.stamps.push(selection.stamp);
  reading.taken.push({ context, read, selection });
  const { ignoreText } = context;
  if (ignoreText) {
    reading.stamps.push(stampOf([ignoreText.entry]));
    reading.selectors.ignoreFile.set(ignoreText.name, ignoreText.text);
  }
  for (const pattern of read.excludes ?? []) reading.selectors.exclude.set(pattern, pattern);
  // A Dockerfile that BuildKit refuses is taken to read everything, which says nothing of what it is meant to read.
  const isGuess = !read.where && reading.problems.size > 0;
  addNotes(reading, [...context.notes, ...(isGuess ? [] : notesOn(context, read, selection))]);

  // On Windows, a backslash separates names and a drive letter means nothing.
  const onWindows = read.path.replaceAll("\\", "/").replace(/^[a-z]:/i, "");
  if (onWindows !== read.path) addSource(reading, context, { ...read, path: onWindows }, true);
}

/** Of a file such as the Dockerfile, `essence` is what counts. Without it, the file is only watched. */
export function addTextFile(reading: ScanState, { name, entry }: TextFile, essence?: string): void {
  reading.stamps.push(stampOf([entry]));
  reading.textFiles.add(entry);
  if (essence === undefined) return;
  const digest = sha256(essence);
  reading.parts.push({ key: name, digest, items: () => [[name, `text ${digest}`]] });
}

export function addCommit(reading: ScanState, address: string, commit: string): void {
  reading.parts.push({
    key: withoutUserInfo(address),
    digest: commit,
    isCommit: true,
    items: () => [[withoutUserInfo(address), commit]],
  });
  reading.stamps.push(commit);
}
