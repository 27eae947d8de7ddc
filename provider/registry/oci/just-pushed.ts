// An image that buildx has pushed is in the registry, whatever the registry's readers say.
import { hasDigest } from "../digest";
import { RegistryError } from "../error";
import type { Repository } from "../client";
import { type RetryPolicy, pauseBefore } from "../retry";

/** By default, seven looks span 8 to 16 seconds. */
const LOOKS = 7;

/** The patience for a replica that has not seen the push yet. */
export function patienceForLag({ patience, justPushed }: Repository): RetryPolicy {
  return justPushed ? { ...patience, attempts: Math.max(patience.attempts, LOOKS) } : patience;
}

/** The content of a digest from the registry. For an image that was just pushed, the builder's copy will do as well. */
export async function readContent(
  repository: Repository,
  digest: string,
  download: () => Promise<Buffer | undefined>,
): Promise<Buffer | undefined> {
  const { justPushed, patience } = repository;
  if (!justPushed) return download();
  const fromBuilder = async (): Promise<Buffer | undefined> => {
    const bytes = await justPushed.read?.(digest).catch(() => undefined);
    patience.signal?.throwIfAborted();
    return bytes && hasDigest(bytes, digest) ? bytes : undefined;
  };

  let bytes: Buffer | undefined;
  try {
    bytes = (await download()) ?? (await fromBuilder());
  } catch (error) {
    bytes = error instanceof RegistryError ? await fromBuilder() : undefined;
    if (!bytes) throw error;
  }
  for (let look = 2; !bytes && look <= LOOKS; look++) {
    await pauseBefore(look, patience);
    bytes = await download();
  }
  return bytes;
}
