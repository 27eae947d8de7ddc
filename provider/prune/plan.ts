// Reads each repository that the stacks have pushed to, and plans what to delete there. It writes nothing.
import { mapParallel, RegistryError, type Registry, type TaggedManifest } from "../registry";
import { decide, type Decision, type RepositoryContents } from "./decide";
import { mentionsOf } from "./mentions";
import { pushesOf } from "./pushes";
import type { StackResource } from "./resource";

export interface RepositoryPlan extends Decision {
  name: string;
  listing: TaggedManifest[];
}

export type PrunePlan = RepositoryPlan[];

export interface PlanOptions {
  registry: Registry;
  /** How many of each resource's newest images stay. */
  keep: number;
  /** Called as each repository has been read. */
  onProgress?(repository: string, done: number, total: number): void;
}

const REPOSITORIES_AT_ONCE = 4;
const MANIFESTS_AT_ONCE = 8;

/** It throws if any repository's tags or manifests cannot be read, since it could then miss a user of an image. */
export async function planPrune(resources: StackResource[], options: PlanOptions): Promise<PrunePlan> {
  const { registry, keep, onProgress } = options;
  const [pushes, mentions] = [pushesOf(resources, keep), mentionsOf(resources)];
  const names = [...pushes.repositories.keys()].sort();
  let done = 0;
  return mapParallel(names, REPOSITORIES_AT_ONCE, async (name) => {
    const digests = [...pushes.repositories.get(name)!.images.keys(), ...mentions.digestsIn(name)];
    const contents = await readRepository(registry, name, digests);
    const { items, spared } = decide(contents, pushes, mentions);
    const sized = await mapParallel(items, MANIFESTS_AT_ONCE, async (item) => ({
      ...item,
      size: await registry.compressedSize(`${name}@${item.digest}`).catch(unknownSize),
    }));
    onProgress?.(name, ++done, names.length);
    return { name, listing: contents.listing, items: sized, spared };
  });
}

async function readRepository(registry: Registry, name: string, digests: string[]): Promise<RepositoryContents> {
  const listing = await registry.listTags(name);
  const manifests = new Map(listing.map(({ digest, children }) => [digest, children]));
  const untagged = [...new Set(digests)].filter((digest) => !manifests.has(digest));
  const found = await mapParallel(untagged, MANIFESTS_AT_ONCE, (digest) => registry.childrenOf(`${name}@${digest}`));
  found.forEach((children, at) => children && manifests.set(untagged[at]!, children));
  return { name, listing, manifests };
}

/** A size is only shown, so failing to read one stops nothing. */
function unknownSize(error: unknown): undefined {
  if (error instanceof RegistryError) return undefined;
  throw error;
}
