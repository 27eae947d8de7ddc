// Deletes manifests and tags.
import { hasCode, isRejection } from "../error";
import { findManifest } from "./manifests";
import { request, type Repository } from "../client";

/** Deletes a tag or a digest. False if it was not there. */
export async function remove(repository: Repository, name: string): Promise<boolean> {
  const send = (actions: Repository["actions"]) =>
    request({ ...repository, actions }, { method: "DELETE", path: `manifests/${name}`, expect: [200, 202, 204, 404] });
  const { status } = await send("pull,delete").catch((error: unknown) => {
    // Quay's token service answers 400 to the action "delete". There, whoever may push may delete.
    if (isRejection(error) && error.status === 400 && hasCode(error, "REFUSED")) return send("pull,push");
    throw error;
  });
  return status !== 404;
}

/** Deletes a manifest, and with it its tags, which are among `own`. */
export async function removeWithTags(repository: Repository, digest: string, own: string[]): Promise<void> {
  try {
    await remove(repository, digest);
  } catch (error) {
    // Google's registries delete only what has no tag.
    if (!hasCode(error, "GOOGLE_MANIFEST_DANGLING_TAG")) throw error;
    for (const tag of own) {
      if ((await findManifest(repository, tag))?.digest === digest) await remove(repository, tag);
    }
    await remove(repository, digest);
  }
}

/** The result of a request, or undefined if the registry rejects it. */
export async function ifAllowed<T>(removal: Promise<T>): Promise<T | undefined> {
  try {
    return await removal;
  } catch (error) {
    if (isRejection(error)) return undefined;
    throw error;
  }
}
