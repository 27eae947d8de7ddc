// Collects what the targets of one build read.
import { withoutUserInfo } from "../../target";
import { joinRelative, sha256, type Disk, type Entry, type Task } from "../fs";
import type { Read } from "../../dockerfile";
import type { BuildInput } from "../fingerprint";
import { rooted } from "../../text";
import { notesOn, selectionOf, type LocalContext, type TextFile } from "../context";
import type { MatchedSource } from "../snapshot";
import type { Inventory } from "../changes";

export interface Problem {
  severity: "error" | "warning";
  text: string;
}

export interface ScanState {
  disk: Disk;
  /** Absolute. */
  directory: string;
  plainIgnoreRules: boolean;
  inputs: BuildInput[];
  matched: MatchedSource[];
  filters: Inventory["filters"];
  /** By their texts, so that each is reported once. */
  problems: Map<string, Problem>;
  /** The files whose text the scan parsed, such as the Dockerfile. */
  textFiles: Set<Entry>;
  bases: Set<string>;
  parents: Set<string>;
  assumes: Set<string>;
  notes: Set<string>;
  pins: Map<string, string>;
}

const MAX_NOTES = 50;

export function startScan(disk: Disk, directory: string, plainIgnoreRules: boolean): ScanState {
  return {
    disk,
    directory,
    plainIgnoreRules,
    inputs: [],
    matched: [],
    filters: { dockerfile: new Map(), ignoreFile: new Map(), only: new Map(), exclude: new Map() },
    problems: new Map(),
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
export function* addSource(
  scan: ScanState,
  context: LocalContext,
  read: Read,
  { optional = false, isInLayer = false } = {},
): Task {
  const selection = yield* selectionOf(scan.disk, context, read);
  const path = read.parents ? read.path.split("/./").map(rooted).join("/") : read.path;
  scan.inputs.push({
    key: joinRelative(context.relativePath, rooted(path)),
    digest: selection.digest,
    isInLayer,
    isVoid: optional && selection.entries().length === 0,
    *items() {
      for (const [inner, state] of selection.items()) yield [joinRelative(context.relativePath, inner), state];
    },
  });
  scan.matched.push({ context, read, selection });
  const { ignoreText } = context;
  if (ignoreText) scan.filters.ignoreFile.set(ignoreText.name, ignoreText.text);
  for (const pattern of read.excludes ?? []) scan.filters.exclude.set(pattern, pattern);
  // A Dockerfile that BuildKit refuses is assumed to read everything, which says nothing of what it is meant to read.
  const isGuess = !read.where && scan.problems.size > 0;
  addNotes(scan, [...context.notes, ...(isGuess ? [] : notesOn(context, read, selection))]);

  // On Windows, a backslash separates names and a drive letter means nothing.
  const onWindows = read.path.replaceAll("\\", "/").replace(/^[a-z]:/i, "");
  if (onWindows !== read.path) yield* addSource(scan, context, { ...read, path: onWindows }, { optional: true });
}

/** Records a file such as the Dockerfile. Only `trackedText` goes into the fingerprint, if it is given. */
export function addTextFile(scan: ScanState, { name, entry }: TextFile, trackedText?: string): void {
  scan.textFiles.add(entry);
  if (trackedText === undefined) return;
  const digest = sha256(trackedText);
  scan.inputs.push({ key: name, digest, items: () => [[name, `text ${digest}`]] });
}

export function addCommit(scan: ScanState, address: string, commit: string): void {
  scan.inputs.push({
    key: withoutUserInfo(address),
    digest: commit,
    isCommit: true,
    items: () => [[withoutUserInfo(address), commit]],
  });
}
