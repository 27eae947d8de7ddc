// What the stacks have pushed, by their images' histories, arranged by repository and by digest.
import type { PushedImage } from "../lifecycle";
import { canonicalRepository, parseReference } from "../registry";
import { labelOf, type StackResource } from "./resource";

export interface Pushes {
  /** By canonical name. */
  repositories: Map<string, RepositoryPushes>;
  /** The entries of every resource that has had the digest, also of one that only reused it. */
  entries: Map<string, PushedImage[]>;
  /** The digests that are among a resource's newest, with that resource's label. */
  newest: Map<string, string>;
}

export interface RepositoryPushes {
  /** Digests, with the label of the resource that pushed each. A resource's oldest comes first. */
  images: Map<string, string>;
  /** The tags of registry caches. */
  caches: Map<string, { pushedBy: string; isNewest: boolean }>;
}

export function pushesOf(resources: StackResource[], keep: number): Pushes {
  const pushes: Pushes = { repositories: new Map(), entries: new Map(), newest: new Map() };
  const pushesTo = (reference: string): RepositoryPushes => {
    const name = canonicalRepository(reference);
    if (!pushes.repositories.has(name)) pushes.repositories.set(name, { images: new Map(), caches: new Map() });
    return pushes.repositories.get(name)!;
  };
  for (const resource of resources) {
    const [label, images] = [labelOf(resource), resource.pushed ?? []];
    for (const image of images) {
      pushes.entries.set(image.digest, [...(pushes.entries.get(image.digest) ?? []), image]);
      for (const repository of image.repositories) pushesTo(repository).images.set(image.digest, label);
    }
    const newestFirst = [...new Set(images.map(({ digest }) => digest).reverse())];
    for (const digest of newestFirst.slice(0, keep)) pushes.newest.set(digest, label);

    const caches = images.flatMap((image) => image.caches);
    for (const cache of caches) {
      const [known, { tag = "latest" }] = [pushesTo(cache).caches, parseReference(cache)];
      if (!known.get(tag)?.isNewest) known.set(tag, { pushedBy: label, isNewest: cache === caches.at(-1) });
    }
  }
  return pushes;
}
