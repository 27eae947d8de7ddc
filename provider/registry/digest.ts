// Computes and verifies content digests.
import { createHash, type Hash } from "node:crypto";
import { RegistryError } from "./error";

export function digestOfBytes(bytes: Buffer): string {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}

/** Creates a hash with the digest's algorithm. */
export function hashFor(digest: string): Hash {
  return createHash(digest.slice(0, digest.indexOf(":")));
}

export function hasDigest(bytes: Buffer, digest: string): boolean {
  return digest.endsWith(`:${hashFor(digest).update(bytes).digest("hex")}`);
}

/**
 * The error for content that does not match its digest. It is transient, because a reply with no Content-Length can be
 * truncated unnoticed.
 */
export function corrupt(repository: string, digest: string): RegistryError {
  return new RegistryError(repository, `what the registry sent for ${digest} has another digest`, { transient: true });
}
