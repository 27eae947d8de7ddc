// What one target sends to BuildKit, so that provider/buildx can tell whether BuildKit's copy of it may be trusted.
import { basename, dirname, resolve } from "node:path";
import type { Read } from "../dockerfile/findings";
import type { Target } from "../target/target";
import type { Source } from "../text/error";
import { childOf, folderAt, linkTextOf, pathOf, statOf, type Disk, type Entry } from "./disk";
import { findDockerfile, type LocalContext } from "./find-files";
import { selectionOf, stampOf } from "./hash-files";
import { contentHashOf, sha256 } from "./hashes";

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
  /** Whether a later view of the disk shows the same files, with none written to in between. */
  isUnchanged(later: Disk): boolean;
}

/** A source of the Dockerfile, with the context that it is taken from. */
export interface Take {
  context: LocalContext;
  read: Read;
}

export function uploadOf(
  { disk, directory }: { disk: Disk; directory: string },
  target: Target,
  takes: Take[],
): Upload {
  const dockerfile = findDockerfile(disk, directory, target)?.file;
  const selections = takes.map(({ context, read }) => selectionOf(disk, context, read));
  const ignoreFiles = takes.flatMap(({ context }) => context.ignoreEntry ?? []);
  const steering = [...new Set([...ignoreFiles, ...(dockerfile ? [dockerfile.entry] : [])])];

  function scope(): string {
    const sources = takes.map(({ context: { root, ignoreEntry }, read }, index) => {
      const links = selections[index]!.entries.filter(({ kind }) => kind === "link");
      const ignored = ignoreEntry && contentHashOf(ignoreEntry);
      return JSON.stringify([root.prefix, read, ignored, links.map((link) => [pathOf(link), linkTextOf(link)])]);
    });
    // Targets of one scope are given one folder, whether or not they read from it.
    return sha256(JSON.stringify([directory, target.context || ".", sources.sort()]));
  }

  function* files(): Iterable<[string, string]> {
    for (const selection of selections) {
      // Listing the items takes the hashes from the cache, so that no file is read for this.
      selection.items()[Symbol.iterator]().next();
      for (const entry of selection.entries) {
        if (entry.kind === "file") yield [metadataOf(pathOf(entry), entry), contentHashOf(entry)];
      }
    }
    // Docker 20.10 keeps a copy of the Dockerfile too, under its name alone.
    if (dockerfile) yield [metadataOf(basename(dockerfile.name), dockerfile.entry), sha256(dockerfile.text)];
  }

  function isUnchanged(later: Disk): boolean {
    const again = steering.map((entry) => {
      const folder = folderAt(later, dirname(pathOf(entry)));
      return folder && childOf(folder, entry.name);
    });
    if (!again.every((entry) => entry !== undefined) || stampOf(again) !== stampOf(steering)) return false;
    return takes.every(({ context, read }, index) => {
      const root = folderAt(later, resolve(context.root.prefix));
      const now = root && selectionOf(later, { ...context, root }, read);
      return now?.stamp === selections[index]!.stamp && now.digest === selections[index]!.digest;
    });
  }

  const namedContexts = [...new Set(takes.flatMap(({ read }) => read.context ?? []))];
  return { dockerfile, namedContexts, scope, files, isUnchanged };
}

function metadataOf(path: string, entry: Entry): string {
  const [, size, modified] = statOf(entry);
  return `${path}\0${size}\0${modified}`;
}
