// The images that a resource has pushed: what a rollback returns to, and what `prune` may delete.
import { parseReference } from "../../registry";
import { sha256 } from "../../sources";
import { reuseTag } from "../identity";
import type { History, State } from "./schema";
import * as z from "zod/mini";

const Entry = z.object({
  digest: z.string(),
  /** Those that this resource pushed or copied it to. It may also have found the image in one. */
  repositories: z.array(z.string()),
  /** The hashes of the identities that it has stood for, the latest last. */
  identities: z.array(z.string()),
  /** A short hash of each tag that the resource has given it, joined. A quiet image may have a thousand tags. */
  tags: z.string(),
  /** The registry caches that were written with it. */
  caches: z.optional(z.array(z.string())),
  /** An update ended with it since the last change of a trigger, so a rollback may return to it. */
  wasDeployed: z.optional(z.boolean()),
  /** It holds something that derives from a secret. */
  isSecret: z.optional(z.boolean()),
});
export type HistoryEntry = z.infer<typeof Entry>;

const [MOST_IMAGES, MOST_IDENTITIES, MOST_TAGS] = [100, 100, 1000];
const TAG_HASH = /.{8}/g;

/** The oldest comes first. */
export function historyOf({ pushedImages = "[]" }: History): HistoryEntry[] {
  return z.array(Entry).parse(JSON.parse(pushedImages));
}

export function entryFor(history: History | undefined, digest: string): HistoryEntry | undefined {
  return history && historyOf(history).find((entry) => entry.digest === digest);
}

/** What to add to the entry of an image. Its `tags` are whole names. */
export type Addition = Partial<Omit<HistoryEntry, "tags">> & { digest: string; tags?: string[] };

/** The history in which this image is the newest. */
export function withImage(history: History, addition: Addition): History {
  const entries = historyOf(history);
  const { digest, repositories = [], identities = [], tags = [], caches = [] } = addition;
  const old = entries.find((entry) => entry.digest === digest);
  const allCaches = merged(old?.caches, caches);
  const entry: HistoryEntry = {
    digest,
    repositories: merged(old?.repositories, repositories),
    identities: merged(old?.identities, identities).slice(-MOST_IDENTITIES),
    tags: merged(
      old?.tags.match(TAG_HASH),
      tags.map((name) => hashOfTag(parseReference(name).tag ?? "latest")),
    )
      .slice(-MOST_TAGS)
      .join(""),
    caches: allCaches.length ? allCaches : undefined,
    wasDeployed: addition.wasDeployed || old?.wasDeployed,
    isSecret: addition.isSecret || old?.isSecret || undefined,
  };
  return withEntries(history, [...entries.filter((other) => other !== old), entry].slice(-MOST_IMAGES));
}

/** The history after a change of a trigger, from which no image comes back. */
export function withoutRollbacks(history: History): History {
  return withEntries(
    history,
    historyOf(history).map((entry) => ({ ...entry, wasDeployed: undefined })),
  );
}

/** Pulumi takes long over each value that it stores, so the entries are one text. */
function withEntries(history: History, entries: HistoryEntry[]): History {
  return { ...history, pushedImages: entries.length ? JSON.stringify(entries) : undefined };
}

function merged(old: string[] | null | undefined, added: string[]): string[] {
  return [...(old ?? []).filter((each) => !added.includes(each)), ...new Set(added)];
}

function hashOfTag(tag: string): string {
  return Buffer.from(sha256(tag), "hex").toString("base64url", 0, 6);
}

export interface PushedImage {
  digest: string;
  repositories: string[];
  /** Whether the resource has pushed this tag, which is given without its repository. */
  ownsTag(tag: string): boolean;
  /** The identities that its build markers may have. */
  markers: string[];
  /** The tags of the registry caches that were written with it. */
  caches: string[];
}

/** The images of a resource, the oldest first. */
export function pushedImagesOf({ history }: State): PushedImage[] {
  const entries = historyOf(history);
  // A tag that has moved on, or back, is still the resource's own.
  const tags = new Set(entries.flatMap((entry) => entry.tags.match(TAG_HASH) ?? []));
  const reuseTags = new Set(entries.flatMap(({ identities }) => identities.map(reuseTag)));
  const ownsTag = (tag: string): boolean => reuseTags.has(tag) || tags.has(hashOfTag(tag));
  return entries.map(({ digest, repositories, identities, caches = [] }) => ({
    digest,
    repositories,
    ownsTag,
    markers: identities,
    caches,
  }));
}
