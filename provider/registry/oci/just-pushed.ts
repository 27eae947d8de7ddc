// Reads an image that the builder has just pushed. It exists, even if a lagging replica or a policy hides it.
import { hasDigest } from "../digest";
import { RegistryError } from "../error";
import type { Repository } from "../client";
import { type RetryPolicy, pauseBefore } from "../retry";

/** Reads a manifest or a config from a builder, by its digest. */
export type ContentStore = (digest: string) => Promise<Buffer | undefined>;

/** With the default pauses, seven attempts span 8 to 16 seconds. */
const LAG_ATTEMPTS = 7;

/** The retry policy for a replica that may not have seen the push yet. */
export function retryPolicyForLag({ retry, justPushed }: Repository): RetryPolicy {
  return justPushed ? { ...retry, attempts: Math.max(retry.attempts, LAG_ATTEMPTS) } : retry;
}

/** The builder's copy of a digest's content, if it can be read and has that digest. */
export async function readVerified(read: ContentStore, digest: string): Promise<Buffer | undefined> {
  const bytes = await read(digest).catch(() => undefined);
  return bytes && hasDigest(bytes, digest) ? bytes : undefined;
}

/** The content of a digest from the registry. For an image that was just pushed, the builder's copy will do as well. */
export async function readContent(
  repository: Repository,
  digest: string,
  download: () => Promise<Buffer | undefined>,
): Promise<Buffer | undefined> {
  const { justPushed, retry } = repository;
  if (!justPushed) return download();
  const fromBuilder = async (): Promise<Buffer | undefined> => {
    const bytes = justPushed.read && (await readVerified(justPushed.read, digest));
    retry.signal?.throwIfAborted();
    return bytes;
  };

  let bytes: Buffer | undefined;
  try {
    bytes = (await download()) ?? (await fromBuilder());
  } catch (error) {
    bytes = error instanceof RegistryError ? await fromBuilder() : undefined;
    if (!bytes) throw error;
  }
  for (let attempt = 2; !bytes && attempt <= LAG_ATTEMPTS; attempt++) {
    await pauseBefore(attempt, retry);
    bytes = await download();
  }
  return bytes;
}
