// The manifests under an index, and whether a repository still has them all. A cleanup of untagged manifests can
// delete an image's platforms and leave its tag.
import type { Repository } from "../client";
import { isBlocked } from "../error";
import { mapParallel } from "../parallel";
import type { Descriptor, Manifest } from "../shapes";
import { checkNesting, findManifest, hasManifest, isManifest, loadManifest, PLAIN_TYPES } from "./manifests";

type Entry = Pick<Descriptor, "digest" | "mediaType">;

const WIDTH = 8;

/** The digests of every manifest under this one, each after its parent. Only indexes are downloaded. */
export async function childrenOf(repository: Repository, root: Entry | Manifest): Promise<string[]> {
  const digests = new Set<string>();
  const visit = async (parent: Entry | Manifest, depth: number): Promise<void> => {
    if (PLAIN_TYPES.includes(parent.mediaType ?? "")) return;
    checkNesting(repository, depth);
    const index = parent === root && isLoaded(root) ? root : await loadManifest(repository, parent.digest);
    for (const child of index?.manifests?.filter(isManifest) ?? []) {
      if (digests.has(child.digest)) continue;
      digests.add(child.digest);
      await visit(child, depth + 1);
    }
  };
  await visit(root, 0);
  return [...digests];
}

function isLoaded(manifest: Entry | Manifest): manifest is Manifest {
  return "bytes" in manifest;
}

/** Whether the repository has the manifest and every manifest under it now. An index's content may be cached. */
export async function isComplete(repository: Repository, name: string): Promise<boolean> {
  try {
    const root = await findManifest(repository, name);
    return root !== undefined && (await hasAll(repository, await childrenOf(repository, root)));
  } catch (error) {
    if (isBlocked(error)) return true;
    throw error;
  }
}

/** The manifest of a digest, if the repository has it and every manifest under it now. */
export async function completeManifest(repository: Repository, digest: string): Promise<Manifest | undefined> {
  const unconfirmed = repository.caches.manifests.has(digest) ? [digest] : [];
  const manifest = await loadManifest(repository, digest);
  if (!manifest || repository.justPushed) return manifest;
  return (await hasAll(repository, [...unconfirmed, ...(await childrenOf(repository, manifest))]))
    ? manifest
    : undefined;
}

async function hasAll(repository: Repository, digests: string[]): Promise<boolean> {
  return (await mapParallel(digests, WIDTH, (digest) => hasManifest(repository, digest))).every(Boolean);
}
