// The journal of one of BuildKit's copies, in the user's cache: all that was ever sent to it. A journal is taken out for
// a build and put back afterwards, so a second process, or the run after a crash, finds none and starts a new copy.
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { cacheFolder, type Environment } from "../../../../text";

export interface Journal {
  /** What the copy is called. */
  name: string;
  /** For each path with a size and a time of modification, the content that had them. Both are hashes. */
  sent: Map<string, string>;
}

/** So many builds of one scope may overlap, and each still find its copy the next time. */
const SLOTS = [0, 1, 2, 3];
/** By default BuildKit drops a copy long before. */
const KEPT_MS = 14 * 86_400_000;

const Stored = z.object({ file: z.string(), name: z.string().check(z.regex(/^\w+$/)), sent: z.string() });

export function takeJournal(environment: Environment, scope: string): Journal | undefined {
  for (const slot of SLOTS) {
    const journal = inFolder(environment, (folder, own) => {
      renameSync(join(folder, `${scope}.${slot}`), own);
      const { file, name, sent } = Stored.parse(JSON.parse(readFileSync(own, "utf8")));
      const rows = sent ? sent.split("\n").map((row) => row.split(" ") as [string, string]) : [];
      return file === identityOf(own) ? { name, sent: new Map(rows) } : undefined;
    });
    if (journal) return journal;
  }
  return undefined;
}

export function putJournal(environment: Environment, scope: string, { name, sent }: Journal): void {
  inFolder(environment, (folder, own) => {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(own, "", { flag: "wx" });
    const rows = Array.from(sent, (row) => row.join(" "));
    writeFileSync(own, JSON.stringify({ file: identityOf(own), name, sent: rows.join("\n") }));
    const slot = SLOTS.find((slot) => !existsSync(join(folder, `${scope}.${slot}`))) ?? 0;
    renameSync(own, join(folder, `${scope}.${slot}`));
  });
}

export function dropOldJournals(environment: Environment): void {
  inFolder(environment, (folder) => {
    for (const path of readdirSync(folder).map((name) => join(folder, name))) {
      if (Date.now() - statSync(path).mtimeMs > KEPT_MS) rmSync(path);
    }
  });
}

/** A journal that a backup or a CI cache brings back is another file. It would lack what was sent since. */
function identityOf(path: string): string {
  const { ino, birthtimeNs } = statSync(path, { bigint: true });
  return `${ino} ${birthtimeNs}`;
}

/** `own` is a path that no other process uses. Any fault only costs an upload. */
function inFolder<T>(environment: Environment, work: (folder: string, own: string) => T): T | undefined {
  try {
    const folder = join(cacheFolder(environment), "uploads-1");
    const own = join(folder, randomUUID());
    try {
      return work(folder, own);
    } finally {
      rmSync(own, { force: true });
    }
  } catch {
    return undefined;
  }
}
