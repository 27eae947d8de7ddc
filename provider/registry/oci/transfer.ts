// Copies the manifests and blobs under a manifest from one repository to another.
import { copyBlob } from "./blobs";
import { ifBlocked, isMissingPart } from "../error";
import { checkNesting, currentManifest, isManifest, storeManifest } from "./manifests";
import { mapParallel } from "../parallel";
import type { Repository } from "../client";
import { retrying } from "../retry";
import type { Descriptor, Manifest } from "../shapes";

const WIDTH = 4;

/** Gives `to` all that a manifest names, and then calls `put` to write it. False if `from` has lost a part. */
export function transfer(
  from: Repository,
  to: Repository,
  manifest: Manifest,
  put: () => Promise<void>,
): Promise<boolean> {
  const work = async (): Promise<boolean> => {
    if (!(await copyParts(from, to, manifest))) return false;
    await put();
    return true;
  };
  // Distribution briefly reports a blob as missing while another push links the same one, and a replica may lag.
  return retrying(to.retry, work, isMissingPart);
}

/** Copies all that a manifest names, each part once and before whatever names it. */
function copyParts(from: Repository, to: Repository, root: Manifest): Promise<boolean> {
  const started = new Map<string, Promise<boolean>>();

  const copyAll = async ({ manifests = [], config, layers }: Manifest, depth: number): Promise<boolean> => {
    checkNesting(from, depth);
    const parts = [...manifests, ...(config ? [config] : []), ...layers.filter((layer) => !isForeign(layer))];
    let whole = true;
    // Only the top two levels fan out, which bounds the number of streams.
    await mapParallel(parts, depth < 2 ? WIDTH : 1, async (part) => {
      if (!whole) return;
      const nested = manifests.includes(part) && isManifest(part);
      const key = `${nested} ${part.digest}`;
      if (!started.has(key)) started.set(key, nested ? copyNested(part.digest, depth + 1) : copyBlob(from, to, part));
      if (!(await started.get(key))) whole = false;
    });
    return whole;
  };

  const copyNested = async (digest: string, depth: number): Promise<boolean> => {
    const present = await currentManifest(to, digest).catch(ifBlocked);
    const manifest = present ?? (await currentManifest(from, digest));
    if (!manifest || !(await copyAll(manifest, depth))) return false;
    if (!present) await storeManifest(to, manifest);
    return true;
  };

  return copyAll(root, 0);
}

/** A layer that is served from its owner's address, as Windows base layers were. */
function isForeign({ mediaType, urls }: Descriptor): boolean {
  return Boolean(urls?.length) && /\.(foreign|nondistributable)\./.test(mediaType ?? "");
}
