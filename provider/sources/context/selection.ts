// The files that one source takes, reduced to a digest of their content and a signature of their stat data.
import { createHash } from "node:crypto";
import type { Read } from "../../dockerfile";
import {
  encodeItems,
  itemsOf,
  parentFoldersOf,
  statSummaryOf,
  type Subtree,
  type Item,
  type StatSummary,
} from "./subtrees";
import type { Context } from "./context-tree";
import {
  adoptHashes,
  diskMemo,
  hashFiles,
  isRacilyClean,
  lacksHash,
  runAtOnce,
  sha256,
  tableOf,
  taskMemo,
  type Disk,
  type Entry,
  type Folder,
  type Task,
} from "../fs";
import { select } from "./match-files";

export interface Selection extends StatSummary {
  digest: string;
  /** The files that BuildKit sends with no content. */
  emptied: Set<Entry>;
  /** The files, folders and links that it takes or passes through. */
  entries(): Entry[];
  /** The folders that may be copied only because something in them is. They are not in the digest. */
  parentFolders: Entry[];
  /**
   * Gives each file its hash, and returns whether those are the hashes behind `digest`. A digest from the cache needs
   * none of them, so a file may be read only now, and may have changed since the scan.
   */
  confirmHashes(): Task<boolean>;
  /** Each path relative to the context, with its kind, mode and hash. */
  items(): Iterable<Item>;
}

/** `rules` identifies the ignore file and the `only` list that filter the folder. It is a key of caches. */
export type NamedContext = Context & { rules: string };

/** `name` is its file in the cache, which holds the last stat signature and digest, then the table of hashes. */
interface Source {
  disk: Disk;
  root: Folder;
  modeless: boolean;
  name: string;
  subtrees: Subtree[];
}

const HEX_BYTES = 64;
const NO_TABLE = Buffer.alloc(0);

const selections = taskMemo<Selection>();
// By the key of a shared subtree.
const statSummaries = taskMemo<StatSummary>();
const racySubtrees = diskMemo<boolean>();
const encodedItems = diskMemo<Buffer[]>();
const hashedSubtrees = taskMemo<void>();

export function selectionOf(disk: Disk, context: NamedContext, read: Read): Task<Selection> {
  const { path, wildcards = false, parents = false, excludes = [], modeless = false } = read;
  const { root } = context;
  const key = JSON.stringify([root.prefix, context.rules, path, wildcards, parents, excludes, modeless]);
  return selections(disk, key, function* () {
    const subtrees = yield* select(disk, context, read);
    const source = { disk, root, modeless, name: cacheNameOf(key), subtrees };
    const summaries: StatSummary[] = [];
    for (const subtree of subtrees)
      summaries.push(yield* statSummaries(disk, subtree.key, () => statSummaryOf(subtree, root)));
    const statSignature = sha256(summaries.map((summary) => summary.statSignature).join());
    const skipsFolders = parents || excludes.some((pattern) => pattern.includes("!"));
    const parentFolders = skipsFolders ? parentFoldersOf(entriesOf(subtrees), root) : [];
    if (skipsFolders) summaries.push(yield* statSummaryOf({ entries: parentFolders, emptied: new Set() }, root));
    const recalled = recalledDigest(source, statSignature);
    const digest = recalled ?? (yield* freshDigest(source, statSignature));
    let isConfirmed = recalled === undefined;
    return {
      statSignature,
      parentFolders,
      digest,
      unreadable: summaries.flatMap(({ unreadable }) => unreadable),
      unreadableSum: [0, 1].map((i) => summaries.reduce((sum, summary) => (sum + summary.unreadableSum[i]!) >>> 0, 0)),
      repository: summaries.find(({ repository }) => repository)?.repository,
      emptied: new Set(subtrees.flatMap(({ emptied }) => [...emptied])),
      entries: () => entriesOf(subtrees),
      *confirmHashes() {
        return (isConfirmed ||= (yield* digestOf(source)) === digest);
      },
      *items() {
        runAtOnce(learnHashes(source));
        for (const subtree of subtrees) yield* itemsOf(subtree, context.root, modeless);
      },
    };
  });
}

function cacheNameOf(key: string): string {
  return `${sha256(key).slice(0, 32)}.hashes`;
}

function entriesOf(subtrees: Subtree[]): Entry[] {
  return subtrees.length === 1 ? subtrees[0]!.entries : subtrees.flatMap(({ entries }) => entries);
}

/** The files whose hashes are in the source's own table. A shared subtree has a table to itself. */
function ownEntriesOf({ subtrees }: Source): Entry[] {
  return entriesOf(subtrees.filter(({ key }) => key === undefined));
}

function recalledDigest({ disk: { cache }, name }: Source, statSignature: string): string | undefined {
  const head = cache.read(name)?.toString("latin1", 0, 2 * HEX_BYTES);
  if (!head?.startsWith(statSignature)) return undefined;
  cache.touch(name);
  return head.slice(HEX_BYTES);
}

function* digestOf(source: Source): Task<string> {
  yield* learnHashes(source);
  const hash = createHash("sha256");
  for (const subtree of source.subtrees) for (const piece of encoded(source, subtree)) yield void hash.update(piece);
  return hash.digest("hex");
}

function* freshDigest(source: Source, statSignature: string): Task<string> {
  const { disk, subtrees, name } = source;
  const digest = yield* digestOf(source);
  const isRacy = (entry: Entry) => entry.kind !== "folder" && isRacilyClean(disk, entry);
  const hasRacyFile = subtrees.some(({ key, entries }) =>
    key === undefined ? entries.some(isRacy) : racySubtrees(disk, key, () => entries.some(isRacy)),
  );
  function* pieces(): Iterable<string | Buffer> {
    yield (hasRacyFile ? "-".repeat(HEX_BYTES) : statSignature) + digest;
    yield* tableOf(disk, ownEntriesOf(source));
  }
  if (subtrees.length > 0) disk.cache.write(name, pieces());
  return digest;
}

function encoded({ disk, root, modeless }: Source, subtree: Subtree): Iterable<Buffer> {
  const pieces = encodeItems(itemsOf(subtree, root, modeless));
  return subtree.key === undefined ? pieces : encodedItems(disk, `${modeless} ${subtree.key}`, () => [...pieces]);
}

function* learnHashes(source: Source): Task {
  const { disk, subtrees, name } = source;
  const lackingIn = ({ entries, emptied }: Subtree) => entries.filter((file) => lacksHash(file) && !emptied.has(file));
  /** Says whether a file had to be read. */
  function* learn(files: Entry[], table: () => Buffer | undefined): Task<boolean> {
    if (files.length > 0) yield* adoptHashes(table() ?? NO_TABLE, files);
    const unknown = files.filter(lacksHash);
    yield* hashFiles(disk, unknown);
    return unknown.length > 0;
  }

  const own = subtrees.filter(({ key }) => key === undefined).flatMap(lackingIn);
  yield* learn(own, () => disk.cache.read(name)?.subarray(2 * HEX_BYTES));
  for (const subtree of subtrees.filter(({ key }) => key !== undefined)) {
    yield* hashedSubtrees(disk, subtree.key, function* () {
      const table = cacheNameOf(subtree.key!);
      const isOld = yield* learn(lackingIn(subtree), () => disk.cache.read(table));
      if (isOld || !disk.cache.touch(table)) disk.cache.write(table, tableOf(disk, subtree.entries));
    });
  }
}
