// Decides which of the stacks' images and caches in one repository stay, and why. It reads nothing.
import type { TaggedManifest } from "../registry";
import type { Mentions } from "./mentions";
import type { Pushes } from "./pushes";

/** What a repository has now. */
export interface RepositoryContents {
  name: string;
  listing: TaggedManifest[];
  /** Each manifest that is tagged, pushed by the stacks or mentioned by them, with the manifests under it. */
  manifests: Map<string, string[]>;
}

/** An image or a registry cache that the stacks pushed, and that the repository still has. */
export interface PruneItem {
  kind: "image" | "cache";
  digest: string;
  tags: string[];
  /** The label of the resource that pushed it. */
  pushedBy: string;
  /** Why it stays. Without a reason it is deleted. */
  reason?: string;
  /** The manifests under it that nothing which stays needs. Other items that are deleted may share them. */
  children: string[];
  markers: string[];
  /** The compressed bytes of its largest platform. Images may share layers. */
  size?: number;
}

export interface Decision {
  items: PruneItem[];
  /** Every manifest that must stay: the items that do, what else is tagged or mentioned, and all that is under those. */
  spared: string[];
}

export function decide(contents: RepositoryContents, pushes: Pushes, mentions: Mentions): Decision {
  const { manifests } = contents;
  const items = itemsOf(contents, pushes, mentions);
  const parents = new Map([...manifests].flatMap(([parent, children]) => children.map((child) => [child, parent])));
  for (const item of items) {
    if (parents.has(item.digest)) item.reason ??= `the index ${parents.get(item.digest)} contains it`;
  }

  const deleted = new Set(items.filter(({ reason }) => !reason).map(({ digest }) => digest));
  const needed = new Set([...manifests].flatMap(([digest, children]) => (deleted.has(digest) ? [] : children)));
  // Some registries keep a platform's manifest only while an index lists it, so one that is mentioned keeps an index.
  for (const item of items.filter(({ reason }) => !reason).reverse()) {
    const mention = item.children.map((child) => !needed.has(child) && mentions.ofDigest(child)).find(Boolean);
    if (!mention) continue;
    item.reason = `one of its platforms is mentioned by ${mention}`;
    deleted.delete(item.digest);
    item.children.forEach((child) => needed.add(child));
  }

  const spared = new Set([...[...manifests.keys()].filter((digest) => !deleted.has(digest)), ...needed]);
  return {
    items: items.map((item) => ({ ...item, children: item.children.filter((child) => !spared.has(child)) })),
    spared: [...spared],
  };
}

/** The items, each with the reason to keep it that does not depend on other manifests. */
function itemsOf({ name, listing, manifests }: RepositoryContents, pushes: Pushes, mentions: Mentions): PruneItem[] {
  const { images, caches } = pushes.repositories.get(name)!;
  const tagsByDigest = new Map<string, string[]>();
  for (const { tag, digest } of listing) tagsByDigest.set(digest, [...(tagsByDigest.get(digest) ?? []), tag]);

  function itemOf(kind: PruneItem["kind"], digest: string, pushedBy: string): PruneItem {
    const [tags, entries] = [tagsByDigest.get(digest) ?? [], pushes.entries.get(digest) ?? []];
    const mention = mentions.ofDigest(digest);
    const mentionedTag = tags.find((tag) => mentions.ofTag(name, tag));
    const newestCache = tags.map((tag) => caches.get(tag)).find((cache) => cache?.isNewest);
    const foreignTag = tags.find((tag) => !caches.has(tag) && !entries.some((entry) => entry.ownsTag(tag)));
    const reason = [
      mention && `mentioned by ${mention}`,
      newestCache && `the newest cache of ${newestCache.pushedBy}`,
      mentionedTag && `its tag "${mentionedTag}" is mentioned by ${mentions.ofTag(name, mentionedTag)}`,
      pushes.newest.has(digest) && `among the newest of ${pushes.newest.get(digest)}`,
      foreignTag && `its tag "${foreignTag}" is not from these stacks`,
    ].find((text): text is string => Boolean(text));
    const markers = [...new Set(entries.flatMap((entry) => entry.markers))];
    return { kind, digest, tags, pushedBy, reason, children: manifests.get(digest) ?? [], markers };
  }

  const cacheDigests = new Map(
    listing.flatMap(({ tag, digest }) => (caches.has(tag) && !images.has(digest) ? [[digest, caches.get(tag)!]] : [])),
  );
  return [
    ...[...images].filter(([digest]) => manifests.has(digest)).map(([digest, label]) => itemOf("image", digest, label)),
    ...[...cacheDigests].map(([digest, { pushedBy }]) => itemOf("cache", digest, pushedBy)),
  ];
}
