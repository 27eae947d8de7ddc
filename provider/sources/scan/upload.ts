// What one target sends to BuildKit, so that provider/buildx can tell whether BuildKit's copy of it may be trusted.
import { dirname, resolve } from "node:path";
import type { Target } from "../../target";
import type { Source } from "../../text";
import {
  childOf,
  contentHashOf,
  folderAt,
  linkTextOf,
  pathOf,
  sha256,
  statOf,
  type Disk,
  type Entry,
  type Folder,
} from "../fs";
import { findDockerfile, selectionOf, statSignatureOf } from "../context";
import { narrowedIgnoreFile } from "../only";
import type { MatchedSource } from "./scan-state";

export interface Upload {
  /** Absent if it is inline or remote. */
  dockerfile?: Source;
  /** The named contexts that the target reads files from. */
  namedContexts: string[];
  /**
   * Stands for all that decides which paths count: the folders, the sources, the ignore files and the links. BuildKit
   * gets more files than count, such as those of `COPY --exclude`. Under one scope, those never come to count.
   */
  scope(): string;
  /** For each file that counts: its path with its size and time of modification, and the hash of its content. */
  files(): Iterable<[metadata: string, content: string]>;
  /** Equal for two uploads of one scope that have the same `files`. */
  stamp(): string;
  /** Whether a later view of the disk shows the same files, with none written to in between. */
  isUnchanged(later: Disk): boolean;
}

export function uploadOf(
  { disk, directory }: { disk: Disk; directory: string },
  target: Target,
  takes: MatchedSource[],
): Upload {
  const dockerfile = findDockerfile(disk, directory, target)?.file;
  const selections = takes.map(({ selection }) => selection);
  const ignoreFiles = takes.flatMap(({ context }) => context.ignoreText?.entry ?? []);
  const steering = [...new Set([...ignoreFiles, ...(dockerfile ? [dockerfile.entry] : [])])];

  function scope(): string {
    const sources = takes.map(({ context: { root, ignoreText, only }, read }, index) => {
      const links = selections[index]!.entries().filter(({ kind }) => kind === "link");
      const ignored = [ignoreText?.text, only?.pending.map(({ negated, text }) => [negated, text])];
      return JSON.stringify([
        root.prefix,
        { ...read, where: undefined },
        ignored,
        links.map((link) => [pathOf(link), linkTextOf(link)]),
      ]);
    });
    // Targets of one scope are given one folder, whether or not they read from it.
    return sha256(JSON.stringify([directory, target.context || ".", sources.sort()]));
  }

  function* files(): Iterable<[string, string]> {
    for (const selection of selections) {
      selection.learnHashes();
      for (const entry of selection.entries()) {
        if (entry.kind !== "file") continue;
        yield [metadataOf(entry), selection.emptied.has(entry) ? sha256("") : contentHashOf(entry)];
      }
    }
  }

  function isUnchanged(later: Disk): boolean {
    const again = steering.map((entry) => {
      const folder = folderAt(later, dirname(pathOf(entry)));
      return folder && childOf(folder, entry.name);
    });
    if (!again.every((entry) => entry !== undefined) || statSignatureOf(again) !== statSignatureOf(steering))
      return false;
    return takes.every(({ context, read }, index) => {
      const root = folderAt(later, resolve(context.root.prefix));
      const now = root && selectionOf(later, { ...context, root }, read);
      // A new file off the list of `only` reaches the build if the ignore file can keep it out only by its name.
      const namedAt = (root: Folder) => narrowedIgnoreFile({ ...context, root }).named.join("\n");
      const isFirst = takes.findIndex((take) => take.context === context) === index;
      if (root && context.only && isFirst && namedAt(root) !== namedAt(context.root)) return false;
      return now?.statSignature === selections[index]!.statSignature && now.digest === selections[index]!.digest;
    });
  }

  const namedContexts = [...new Set(takes.flatMap(({ read }) => read.context ?? []))];
  const stamp = (): string => selections.map(({ statSignature, digest }) => statSignature + digest).join();
  return { dockerfile, namedContexts, scope, files, stamp, isUnchanged };
}

function metadataOf(entry: Entry): string {
  const [, size, modified] = statOf(entry);
  return `${pathOf(entry)}\0${size}\0${modified}`;
}
