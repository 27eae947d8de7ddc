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
  sha256,
  tableOf,
  type Disk,
  type Entry,
  type Folder,
} from "../fs";
import { storeSubtree } from "./listings";
import { select } from "./match-files";

export interface Selection extends StatSummary {
  digest: string;
  /** The files that BuildKit sends with no content. */
  emptied: Set<Entry>;
  /** The files, folders and links that it takes or passes through. */
  entries(): Entry[];
  /** The folders that may be copied only because something in them is. They are not in the digest. */
  parentFolders: Entry[];
  /** Takes the hashes of its files from the cache, and works out the others. */
  learnHashes(): void;
  /** Each path relative to the context, with its kind, mode and hash. */
  items(): Iterable<Item>;
  /** The same for the cache, where one item stands for each shared subtree. */
  listing(): Iterable<Item>;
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

const selections = diskMemo<Selection>();
// By the key of a shared subtree.
const statSummaries = diskMemo<StatSummary>();
const storedListings = diskMemo<Item>();
const racySubtrees = diskMemo<boolean>();
const encodedItems = diskMemo<Buffer[]>();
const hashedSubtrees = diskMemo<void>();

export function selectionOf(disk: Disk, context: NamedContext, read: Read): Selection {
  const { path, wildcards = false, parents = false, excludes = [], modeless = false } = read;
  const key = JSON.stringify([context.root.prefix, context.rules, path, wildcards, parents, excludes, modeless]);
  return selections(disk, key, () => {
    const subtrees = select(disk, context, read);
    const source = { disk, root: context.root, modeless, name: cacheNameOf(key), subtrees };
    const summaries = subtrees.map((subtree) =>
      shared(statSummaries, disk, subtree, () => statSummaryOf(subtree, context.root)),
    );
    const statSignature = sha256(summaries.map((summary) => summary.statSignature).join());
    const skipsFolders = parents || excludes.some((pattern) => pattern.includes("!"));
    const parentFolders = skipsFolders ? parentFoldersOf(entriesOf(subtrees), context.root) : [];
    if (skipsFolders) summaries.push(statSummaryOf({ entries: parentFolders, emptied: new Set() }, context.root));
    return {
      statSignature,
      parentFolders,
      digest: recalledDigest(source, statSignature) ?? freshDigest(source, statSignature),
      unreadable: summaries.flatMap(({ unreadable }) => unreadable),
      unreadableSum: [0, 1].map((i) => summaries.reduce((sum, summary) => (sum + summary.unreadableSum[i]!) >>> 0, 0)),
      repository: summaries.find(({ repository }) => repository)?.repository,
      emptied: new Set(subtrees.flatMap(({ emptied }) => [...emptied])),
      entries: () => entriesOf(subtrees),
      learnHashes: () => learnHashes(source),
      *items() {
        learnHashes(source);
        for (const subtree of subtrees) yield* itemsOf(subtree, context.root, modeless);
      },
      *listing() {
        learnHashes(source);
        for (const subtree of subtrees) {
          if (subtree.key === undefined) yield* itemsOf(subtree, context.root, modeless);
          else
            yield storedListings(disk, `${modeless} ${subtree.key}`, () =>
              storeSubtree(disk.cache, encoded(source, subtree)),
            );
        }
      },
    };
  });
}

function cacheNameOf(key: string): string {
  return `${sha256(key).slice(0, 32)}.hashes`;
}

function shared<T>(memo: ReturnType<typeof diskMemo<T>>, disk: Disk, { key }: Subtree, make: () => T): T {
  return key === undefined ? make() : memo(disk, key, make);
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

function freshDigest(source: Source, statSignature: string): string {
  const { disk, subtrees, name } = source;
  learnHashes(source);
  const hash = createHash("sha256");
  for (const subtree of subtrees) for (const piece of encoded(source, subtree)) hash.update(piece);
  const digest = hash.digest("hex");

  const isRacy = (entry: Entry) => entry.kind !== "folder" && isRacilyClean(disk, entry);
  const hasRacyFile = subtrees.some((subtree) =>
    shared(racySubtrees, disk, subtree, () => subtree.entries.some(isRacy)),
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

function learnHashes(source: Source): void {
  const { disk, subtrees, name } = source;
  const lackingIn = ({ entries, emptied }: Subtree) => entries.filter((file) => lacksHash(file) && !emptied.has(file));
  /** Says whether a file had to be read. */
  function learn(files: Entry[], table: () => Buffer | undefined): boolean {
    if (files.length > 0) adoptHashes(table() ?? NO_TABLE, files);
    const unknown = files.filter(lacksHash);
    hashFiles(disk, unknown);
    return unknown.length > 0;
  }

  const own = subtrees.filter(({ key }) => key === undefined).flatMap(lackingIn);
  learn(own, () => disk.cache.read(name)?.subarray(2 * HEX_BYTES));
  for (const subtree of subtrees.filter(({ key }) => key !== undefined)) {
    hashedSubtrees(disk, subtree.key!, () => {
      const table = cacheNameOf(subtree.key!);
      const isOld = learn(lackingIn(subtree), () => disk.cache.read(table));
      if (isOld || !disk.cache.touch(table)) disk.cache.write(table, tableOf(disk, subtree.entries));
    });
  }
}
