// BuildKit keeps a copy of each context, and takes a file of the same path, size and time of modification to be
// unchanged. So a copy is used again only while no two contents have ever been sent to it under the same three.
import { hash, randomBytes } from "node:crypto";
import { openDisk, type Upload } from "../../../../sources";
import { BakeError, type Environment } from "../../../../text";
import { dropOldJournals, putJournal, takeJournal, type Journal } from "./journal";

/** The copies that one call of buildx uses. */
export interface Copies {
  /** The name of a copy that holds nothing but what the scan saw, wherever it holds a file that looks the same. */
  nameFor(scope: string, upload: Upload): string;
  /** To be called once buildx has ended. */
  close(): void;
}

interface Copy extends Journal {
  scope: string;
  uploads: Set<Upload>;
}

/** A journal never forgets, so a new copy is begun once most of it is of files that are no more. */
const mostRows = (files: number): number => 4 * files + 1000;

export function openCopies(environment: Environment): Copies {
  const copies: Copy[] = [];
  const byStamp = new Map<string, Copy>();
  let hasNew = false;

  function copyFor(scope: string, rows: Map<string, string>): Copy {
    const fits = ({ sent }: Journal): boolean =>
      sent.size <= mostRows(rows.size) && [...rows].every(([key, content]) => (sent.get(key) ?? content) === content);
    const shared = copies.find((copy) => copy.scope === scope && fits(copy));
    if (shared) return shared;
    const kept = takeJournal(environment, scope);
    const journal = kept && fits(kept) ? kept : { name: randomBytes(10).toString("hex"), sent: new Map() };
    hasNew ||= journal !== kept;
    copies.push({ ...journal, scope, uploads: new Set() });
    return copies.at(-1)!;
  }

  function enter(scope: string, upload: Upload): Copy {
    const rows = new Map(Array.from(upload.files(), ([metadata, content]) => [keyOf(metadata), content.slice(0, 32)]));
    const copy = copyFor(scope, rows);
    for (const [key, content] of rows) copy.sent.set(key, content);
    return copy;
  }

  return {
    nameFor(scope, upload) {
      // The images of a workspace may all copy the same many files.
      const stamp = `${scope} ${upload.stamp()}`;
      if (!byStamp.has(stamp)) byStamp.set(stamp, enter(scope, upload));
      const copy = byStamp.get(stamp)!;
      copy.uploads.add(upload);
      return copy.name;
    },
    close() {
      const disk = openDisk(environment);
      for (const copy of copies) {
        try {
          // Of a file that was written to since the scan, nobody knows what was sent.
          if ([...copy.uploads].every((upload) => upload.isUnchanged(disk))) putJournal(environment, copy.scope, copy);
        } catch (error) {
          if (!(error instanceof BakeError)) throw error;
        }
      }
      if (hasNew) dropOldJournals(environment);
    },
  };
}

/** Two files with one key would only cost an upload. */
function keyOf(metadata: string): string {
  return hash("sha256", metadata, "base64url").slice(0, 12);
}
