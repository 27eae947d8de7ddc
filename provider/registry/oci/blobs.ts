// Uploads blobs, and copies them between repositories by a mount or a stream.
import { Readable } from "node:stream";
import { addressIn, attempt, request, type ApiReply, type Repository } from "../client";
import { corrupt, digestOfBytes, hashFor } from "../digest";
import { isRejection, RegistryError } from "../error";
import { networkError } from "../http";
import { retrying } from "../retry";
import type { Descriptor } from "../shapes";

/** Gives `to` a blob of `from`, by the cheapest way that works. False if `from` has lost it. */
export function copyBlob(from: Repository, to: Repository, blob: Descriptor): Promise<boolean> {
  const key = JSON.stringify([from.name, to.name, blob.digest, to.logins]);
  return to.caches.transfers.getOrLoad(key, () => transfer(from, to, blob), to.retry.signal);
}

async function transfer(from: Repository, to: Repository, blob: Descriptor): Promise<boolean> {
  const { status } = await request(to, { method: "HEAD", path: `blobs/${blob.digest}`, expect: [200, 404] });
  if (status === 200) return true;
  if (from.name === to.name) return false;
  // An upload that fails starts afresh: not every registry can resume one.
  return retrying(to.retry, async () => {
    const upload = (await mount(from, to, blob)) ?? (await startUpload(to));
    if (upload.status === 201) return true;
    let sent = false;
    try {
      return (sent = await stream(from, to, blob, upload));
    } finally {
      if (!sent) await cancelUpload(to, upload);
    }
  });
}

/** Stores a small blob. */
export async function putBlob(repository: Repository, body: Buffer): Promise<Descriptor> {
  const blob = { digest: digestOfBytes(body), size: body.length };
  await retrying(repository.retry, async () => finishUpload(repository, await startUpload(repository), blob, body));
  return blob;
}

export function startUpload(repository: Repository): Promise<ApiReply> {
  return attempt(repository, { method: "POST", path: "blobs/uploads/", expect: [202] });
}

/** One PUT is the only form of upload that every registry takes. */
function finishUpload(repository: Repository, upload: ApiReply, blob: Descriptor, body: Buffer | Readable) {
  const path = locationOf(repository, upload);
  // The rest of the query may be signed, so it is not encoded anew.
  path.search += `${path.search ? "&" : ""}digest=${encodeURIComponent(blob.digest)}`;
  const headers = { "content-type": "application/octet-stream", "content-length": String(blob.size) };
  return attempt(repository, { method: "PUT", path, headers, body, as: upload.access, expect: [200, 201, 204] });
}

/** Cancels an upload and ignores errors: a registry that does not allow this lets the upload expire. */
export async function cancelUpload(repository: Repository, upload: ApiReply): Promise<void> {
  try {
    const path = locationOf(repository, upload);
    await attempt(repository, { method: "DELETE", path, as: upload.access, expect: [200, 202, 204, 401] });
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
  }
}

/**
 * Asks for a cross-repository mount. The registry answers 201 if it mounted the blob, or 202 with an upload instead.
 */
async function mount(from: Repository, to: Repository, { digest }: Descriptor): Promise<ApiReply | undefined> {
  if (from.registry !== to.registry) return undefined;
  const path = `blobs/uploads/?${new URLSearchParams({ mount: digest, from: from.path })}`;
  try {
    return await attempt(to, { method: "POST", path, alsoPull: from.path, expect: [201, 202] });
  } catch (error) {
    if (isRejection(error)) return undefined;
    throw error;
  }
}

async function stream(from: Repository, to: Repository, blob: Descriptor, upload: ApiReply): Promise<boolean> {
  const source = await attempt(from, {
    method: "GET",
    path: `blobs/${blob.digest}`,
    limit: "stream",
    expect: [200, 404],
  });
  if (!source.stream) return false;
  const body = Readable.from(verified(from, blob, source.stream, source.url), { objectMode: false });
  // The download may fail while the upload still waits for a token. The upload then meets the error as it reads.
  source.stream.on("error", () => {});
  try {
    await finishUpload(to, upload, blob, body);
    return true;
  } finally {
    source.stream.destroy();
    body.destroy();
  }
}

/** Passes a download on, but holds its last chunk back until the size and the digest are verified. */
async function* verified(from: Repository, blob: Descriptor, download: Readable, url: URL): AsyncGenerator<Buffer> {
  const hash = hashFor(blob.digest);
  let size = 0;
  let held: Buffer | undefined;
  try {
    for await (const chunk of download as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > blob.size) break;
      hash.update(chunk);
      if (held) yield held;
      held = chunk;
    }
  } catch (error) {
    const { message, details } = networkError(from, url, error);
    throw new RegistryError(from.name, message, details);
  }
  if (size !== blob.size || !blob.digest.endsWith(`:${hash.digest("hex")}`)) throw corrupt(from.name, blob.digest);
  if (held) yield held;
}

function locationOf(repository: Repository, upload: ApiReply): URL {
  if (upload.headers.location) return addressIn(repository, upload.headers.location, upload);
  throw new RegistryError(repository.name, "the registry began an upload but gave no location for it");
}
