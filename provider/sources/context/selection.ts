// The files that one source takes, reduced to a digest of their content and a stamp of their stat data.
import { createHash } from "node:crypto";
import type { Read } from "../../dockerfile";
import { encodeItems, itemsOf, parentFoldersOf, surveyOf, type Subtree, type Item, type Survey } from "./subtrees";
import type { Context } from "./context-tree";
import {
  adoptHashes,
  hashFiles,
  isSettled,
  lacksHash,
  sha256,
  tableOf,
  type Disk,
  type Entry,
  type Folder,
} from "../fs";
import { storeBlock } from "./listings";
import { select } from "./match-files";

export interface Selection extends Survey {
  digest: string;
  /** The files that BuildKit sends with no content. */
  emptied: Set<Entry>;
  /** The files, folders and links that it takes or passes through. */
  entries(): Entry[];
  /** The folders that may be copied only because something in them is. They are no part of the digest. */
  parentFolders: Entry[];
  /** Takes the hashes of its files from the cache, and works out the others. */
  learnHashes(): void;
  /** Each path from the context, with what counts of it. */
  items(): Iterable<Item>;
  /** The same for the cache, where one item stands for each shared block. */
  listing(): Iterable<Item>;
}

/** `rules` tells apart the ways in which one folder is filtered. */
export type NamedContext = Context & { rules: string };

/** `name` is that of its file in the cache: the stamp and the digest of last time, then the table of hashes. */
interface Source {
  disk: Disk;
  root: Folder;
  modeless: boolean;
  name: string;
  blocks: Subtree[];
}

const HEX_BYTES = 64;
const NO_TABLE = Buffer.alloc(0);

export function selectionOf(disk: Disk, context: NamedContext, read: Read): Selection {
  const { path, wildcards = false, parents = false, excludes = [], modeless = false } = read;
  const key = JSON.stringify([context.root.prefix, context.rules, path, wildcards, parents, excludes, modeless]);
  return disk.once(`selection ${key}`, () => {
    const blocks = select(disk, context, read);
    const source = { disk, root: context.root, modeless, name: cacheNameOf(key), blocks };
    const surveys = blocks.map((block) => shared(disk, "survey", block, () => surveyOf(block, context.root)));
    const stamp = sha256(surveys.map((survey) => survey.stamp).join());
    const skipsFolders = parents || excludes.some((pattern) => pattern.includes("!"));
    const parentFolders = skipsFolders ? parentFoldersOf(entriesOf(blocks), context.root) : [];
    if (skipsFolders) surveys.push(surveyOf({ entries: parentFolders, emptied: new Set() }, context.root));
    return {
      stamp,
      parentFolders,
      digest: recalledDigest(source, stamp) ?? freshDigest(source, stamp),
      unreadable: surveys.flatMap(({ unreadable }) => unreadable),
      unreadableSum: [0, 1].map((i) => surveys.reduce((sum, survey) => (sum + survey.unreadableSum[i]!) >>> 0, 0)),
      repository: surveys.find(({ repository }) => repository)?.repository,
      emptied: new Set(blocks.flatMap(({ emptied }) => [...emptied])),
      entries: () => entriesOf(blocks),
      learnHashes: () => learnHashes(source),
      *items() {
        learnHashes(source);
        for (const block of blocks) yield* itemsOf(block, context.root, modeless);
      },
      *listing() {
        learnHashes(source);
        for (const block of blocks) {
          if (block.key === undefined) yield* itemsOf(block, context.root, modeless);
          else yield shared(disk, `listing ${modeless}`, block, () => storeBlock(disk.cache, encoded(source, block)));
        }
      },
    };
  });
}

function cacheNameOf(key: string): string {
  return `${sha256(key).slice(0, 32)}.hashes`;
}

function shared<T>(disk: Disk, what: string, { key }: Subtree, make: () => T): T {
  return key === undefined ? make() : disk.once(`${what} ${key}`, make);
}

function entriesOf(blocks: Subtree[]): Entry[] {
  return blocks.length === 1 ? blocks[0]!.entries : blocks.flatMap(({ entries }) => entries);
}

/** The files whose hashes are in the source's own table. A shared block has a table to itself. */
function ownEntriesOf({ blocks }: Source): Entry[] {
  return entriesOf(blocks.filter(({ key }) => key === undefined));
}

function recalledDigest({ disk: { cache }, name }: Source, stamp: string): string | undefined {
  const head = cache.read(name)?.toString("latin1", 0, 2 * HEX_BYTES);
  if (!head?.startsWith(stamp)) return undefined;
  cache.touch(name);
  return head.slice(HEX_BYTES);
}

function freshDigest(source: Source, stamp: string): string {
  const { disk, blocks, name } = source;
  learnHashes(source);
  const hash = createHash("sha256");
  for (const block of blocks) for (const piece of encoded(source, block)) hash.update(piece);
  const digest = hash.digest("hex");

  const isAtRest = (entry: Entry) => entry.kind === "folder" || isSettled(disk, entry);
  const settled = blocks.every((block) => shared(disk, "settled", block, () => block.entries.every(isAtRest)));
  function* pieces(): Iterable<string | Buffer> {
    yield (settled ? stamp : "-".repeat(HEX_BYTES)) + digest;
    yield* tableOf(disk, ownEntriesOf(source));
  }
  if (blocks.length > 0) disk.cache.write(name, pieces());
  return digest;
}

function encoded({ disk, root, modeless }: Source, block: Subtree): Iterable<Buffer> {
  const pieces = encodeItems(itemsOf(block, root, modeless));
  return block.key === undefined ? pieces : shared(disk, `items ${modeless}`, block, () => [...pieces]);
}

function learnHashes(source: Source): void {
  const { disk, blocks, name } = source;
  const lackingIn = ({ entries, emptied }: Subtree) => entries.filter((file) => lacksHash(file) && !emptied.has(file));
  /** Says whether a file had to be read. */
  function learn(files: Entry[], table: () => Buffer | undefined): boolean {
    if (files.length > 0) adoptHashes(table() ?? NO_TABLE, files);
    const unknown = files.filter(lacksHash);
    hashFiles(disk, unknown);
    return unknown.length > 0;
  }

  const own = blocks.filter(({ key }) => key === undefined).flatMap(lackingIn);
  learn(own, () => disk.cache.read(name)?.subarray(2 * HEX_BYTES));
  for (const block of blocks.filter(({ key }) => key !== undefined)) {
    shared(disk, "hashes", block, () => {
      const table = cacheNameOf(block.key!);
      const isOld = learn(lackingIn(block), () => disk.cache.read(table));
      if (isOld || !disk.cache.touch(table)) disk.cache.write(table, tableOf(disk, block.entries));
    });
  }
}
