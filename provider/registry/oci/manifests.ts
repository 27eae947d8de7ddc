// Reads and writes manifests and indexes.
import { corrupt, digestOfBytes, hasDigest } from "../digest";
import { isBlocked, isRejection, isMissingPart, RegistryError } from "../error";
import { readContent } from "./just-pushed";
import { setBounded } from "../cache";
import { DIGEST } from "../reference";
import { isFromRegistry, type Reply } from "../http";
import { attempt, request, type Repository } from "../client";
import { retrying } from "../retry";
import { type Descriptor, type Manifest, parseJson } from "../shapes";

export const OCI_INDEX = "application/vnd.oci.image.index.v1+json";
export const OCI_MANIFEST = "application/vnd.oci.image.manifest.v1+json";
const INDEX_TYPES = [OCI_INDEX, "application/vnd.docker.distribution.manifest.list.v2+json"];
export const PLAIN_TYPES = [OCI_MANIFEST, "application/vnd.docker.distribution.manifest.v2+json"];

const ACCEPT = { accept: [...INDEX_TYPES, ...PLAIN_TYPES].join(", ") };
const MOST_NESTED = 8;
const LARGEST_CACHED = 64 * 1024;

/** What a tag or digest names now. This is a HEAD, which Docker Hub does not count as a pull. */
export async function findManifest(
  repository: Repository,
  name: string,
): Promise<{ digest: string; mediaType?: string } | undefined> {
  if (repository.justPushed?.digest === name) return { digest: name };
  const path = `manifests/${name}`;
  const reply = await request(repository, { method: "HEAD", path, headers: ACCEPT, expect: [200, 404, 405] });
  const stated = statedDigest(reply);
  if (reply.status === 200 && stated) return { digest: DIGEST.test(name) ? name : stated, mediaType: typeOf(reply) };
  if (reply.status === 404 && isFromRegistry(reply)) return undefined;
  // Both headers are optional, so without them only a GET gives the answer.
  return download(repository, name);
}

/** Whether the repository has the manifest now, even if a policy blocks pulls of it. */
export async function hasManifest(repository: Repository, name: string): Promise<boolean> {
  try {
    return (await findManifest(repository, name)) !== undefined;
  } catch (error) {
    if (isBlocked(error)) return true;
    throw error;
  }
}

/** The manifest, if the repository has it now. */
export async function currentManifest(repository: Repository, name: string): Promise<Manifest | undefined> {
  if (DIGEST.test(name) && (repository.justPushed || !repository.caches.manifests.has(name)))
    return loadManifest(repository, name);
  const found = await findManifest(repository, name);
  return found && loadManifest(repository, found.digest);
}

/** The manifest of a digest, from the cache if it is there. That does not show that the repository still has it. */
export async function loadManifest(repository: Repository, digest: string): Promise<Manifest | undefined> {
  return repository.caches.manifests.get(digest) ?? download(repository, digest);
}

export async function putManifest(repository: Repository, name: string, manifest: Manifest): Promise<void> {
  const headers = { "content-type": manifest.mediaType };
  const path = `manifests/${name}`;
  const reply = await request(repository, {
    method: "PUT",
    path,
    headers,
    body: manifest.bytes,
    expect: [200, 201, 202],
  });
  const stored = statedDigest(reply);
  if (stored && !hasDigest(manifest.bytes, stored)) {
    throw new RegistryError(repository.name, `the registry changed the manifest ${manifest.digest} into ${stored}`);
  }
}

/** Writes a manifest with no tag. An immutable repository may refuse to take one that it has a second time. */
export async function storeManifest(repository: Repository, manifest: Manifest): Promise<void> {
  try {
    await putManifest(repository, manifest.digest, manifest);
  } catch (error) {
    const mayHaveIt = isRejection(error) && !isMissingPart(error);
    if (!mayHaveIt || !(await findManifest(repository, manifest.digest).catch(() => undefined))) throw error;
  }
}

/** Creates a manifest from its fields. */
export function createManifest(mediaType: string, fields: object): Manifest {
  const bytes = Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType, ...fields }));
  return { digest: digestOfBytes(bytes), mediaType, bytes, layers: [] };
}

/** Reads a manifest with one GET and no HEAD, and verifies its digest. */
export async function download(repository: Repository, name: string): Promise<Manifest | undefined> {
  let digest = DIGEST.test(name) ? name : undefined;
  const get = async (): Promise<Buffer | undefined> => {
    const path = `manifests/${name}`;
    const reply = await attempt(repository, { method: "GET", path, headers: ACCEPT, expect: [200, 404] });
    if (isNotFound(repository, reply)) return undefined;
    // A schema 1 manifest is signed, so its digest is not that of its bytes.
    if (parseJson("manifest", reply.body)?.schemaVersion === 1) {
      throw new RegistryError(repository.name, `${name} has a manifest of schema 1, which is obsolete; push it again`);
    }
    const expected = digest ?? statedDigest(reply);
    if (expected && !hasDigest(reply.body, expected)) throw corrupt(repository.name, expected);
    digest = expected;
    return reply.body;
  };
  const getWithRetries = () => retrying(repository.retry, get);
  const bytes = await (digest ? readContent(repository, digest, getWithRetries) : getWithRetries());
  if (!bytes) return undefined;

  const manifest = parseManifest(bytes, digest ?? digestOfBytes(bytes));
  if (!manifest) throw new RegistryError(repository.name, `the answer for ${name} is not an image's manifest`);
  if (bytes.length <= LARGEST_CACHED) setBounded(repository.caches.manifests, manifest.digest, manifest, 2000);
  return manifest;
}

export function parseManifest(bytes: Buffer, digest: string): Manifest | undefined {
  const content = parseJson("manifest", bytes);
  if (!content?.manifests && !content?.config) return undefined;
  const known = [...INDEX_TYPES, ...PLAIN_TYPES].find((type) => type === content.mediaType);
  return {
    digest,
    // Only OCI's formats may leave their type out.
    mediaType: known ?? (content.manifests ? OCI_INDEX : OCI_MANIFEST),
    bytes,
    manifests: content.manifests ?? undefined,
    config: content.config ?? undefined,
    layers: content.layers ?? [],
    subject: content.subject?.digest,
    artifactType: content.artifactType || content.config?.mediaType || undefined,
    annotations: content.annotations ?? undefined,
  };
}

/**
 * Whether the registry itself answered 404. A 404 from a gateway that has lost its route to the registry is an error.
 */
export function isNotFound(repository: Repository, reply: Reply): boolean {
  if (reply.status !== 404) return false;
  if (isFromRegistry(reply)) return true;
  const detail = `${reply.url.host} answered 404 Not Found, but not as a registry does; is the address right?`;
  throw new RegistryError(repository.name, detail, { status: 404 });
}

/** Whether an entry of an index is a manifest. An index may also list blobs, as BuildKit's caches do. */
export function isManifest({ mediaType }: Pick<Descriptor, "mediaType">): boolean {
  return !mediaType || INDEX_TYPES.includes(mediaType) || PLAIN_TYPES.includes(mediaType);
}

export function checkNesting({ name }: { name: string }, depth: number): void {
  if (depth > MOST_NESTED) throw new RegistryError(name, `indexes are nested more than ${MOST_NESTED} deep`);
}

function statedDigest({ headers }: Reply): string | undefined {
  const digest = String(headers["docker-content-digest"]);
  return DIGEST.test(digest) ? digest : undefined;
}

function typeOf({ headers }: Reply): string | undefined {
  return headers["content-type"]?.split(";")[0]?.trim();
}
