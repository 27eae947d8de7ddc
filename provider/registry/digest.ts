import { createHash, type Hash } from "node:crypto";
import { RegistryError } from "./error";

export function digestOfBytes(bytes: Buffer): string {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}

/** A hash of the kind that the digest was made with. */
export function hashFor(digest: string): Hash {
  return createHash(digest.slice(0, digest.indexOf(":")));
}

export function hasDigest(bytes: Buffer, digest: string): boolean {
  return digest.endsWith(`:${hashFor(digest).update(bytes).digest("hex")}`);
}

/** Transient, because a reply that states no length can be cut short unseen. */
export function corrupt(repository: string, digest: string): RegistryError {
  return new RegistryError(repository, `what the registry sent for ${digest} has another digest`, { transient: true });
}
