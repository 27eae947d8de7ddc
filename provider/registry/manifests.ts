import { createHash, type Hash } from "node:crypto";
import { RegistryError } from "./error";
import type { Reply } from "./exchange";
import { keep } from "./memory";
import { DIGEST } from "./reference";
import type { Repository } from "./repository";
import { attempt, request } from "./request";
import { retrying } from "./retry";
import { type Descriptor, parseJson } from "./shapes";

/** An index, which has `manifests`, or a plain manifest, which has a config and layers. */
export interface Manifest {
  digest: string;
  mediaType: string;
  bytes: Buffer;
  manifests?: Descriptor[];
  config?: Descriptor;
  layers: Descriptor[];
}

export const OCI_INDEX = "application/vnd.oci.image.index.v1+json";
const OCI_MANIFEST = "application/vnd.oci.image.manifest.v1+json";
const INDEX_TYPES = [OCI_INDEX, "application/vnd.docker.distribution.manifest.list.v2+json"];
export const PLAIN_TYPES = [OCI_MANIFEST, "application/vnd.docker.distribution.manifest.v2+json"];

const ACCEPT = { accept: [...INDEX_TYPES, ...PLAIN_TYPES].join(", ") };
const MOST_NESTED = 8;
const LARGEST_REMEMBERED = 64 * 1024;

/** Content never changes under its digest, whatever the repository. Whether it is still there is never remembered. */
const remembered = new Map<string, Manifest>();

/** What a tag or digest names now. This is a HEAD, which Docker Hub does not count as a pull. */
export async function findManifest(
  repository: Repository,
  name: string,
): Promise<{ digest: string; mediaType?: string } | undefined> {
  const path = `manifests/${name}`;
  const reply = await request(repository, { method: "HEAD", path, headers: ACCEPT, expect: [200, 404, 405] });
  const stated = statedDigest(reply);
  if (reply.status === 200 && stated) return { digest: DIGEST.test(name) ? name : stated, mediaType: typeOf(reply) };
  if (reply.status === 404 && isFromRegistry(reply)) return undefined;
  // The headers that would settle it are optional, so the body must.
  return download(repository, name);
}

/** The manifest, if the repository has it now. */
export async function currentManifest(repository: Repository, name: string): Promise<Manifest | undefined> {
  if (DIGEST.test(name) && !remembered.has(name)) return download(repository, name);
  const found = await findManifest(repository, name);
  return found && loadManifest(repository, found.digest);
}

/** The content of a digest, from memory if it is there. */
export async function loadManifest(repository: Repository, digest: string): Promise<Manifest | undefined> {
  return remembered.get(digest) ?? download(repository, digest);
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
  if (stored && !matches(manifest.bytes, stored)) {
    throw new RegistryError(repository.name, `the registry changed the manifest ${manifest.digest} into ${stored}`);
  }
}

function download(repository: Repository, name: string): Promise<Manifest | undefined> {
  return retrying(repository.patience, async () => {
    const reply = await attempt(repository, {
      method: "GET",
      path: `manifests/${name}`,
      headers: ACCEPT,
      expect: [200, 404],
    });
    if (isNotFound(repository, reply)) return undefined;
    const content = parseJson("manifest", reply.body);
    if (content?.schemaVersion === 1) {
      throw new RegistryError(repository.name, `${name} has a manifest of schema 1, which is obsolete; push it again`);
    }
    const digest = (DIGEST.test(name) ? name : statedDigest(reply)) ?? digestOfBytes(reply.body);
    verify(repository, reply.body, digest);
    if (!content?.manifests && !content?.config) {
      throw new RegistryError(repository.name, `the answer for ${name} is not an image's manifest`);
    }
    const known = [...INDEX_TYPES, ...PLAIN_TYPES].find((type) => type === content.mediaType);
    const manifest: Manifest = {
      digest,
      // Only OCI's formats may leave their type out.
      mediaType: known ?? (content.manifests ? OCI_INDEX : OCI_MANIFEST),
      bytes: reply.body,
      manifests: content.manifests ?? undefined,
      config: content.config ?? undefined,
      layers: content.layers ?? [],
    };
    if (reply.body.length <= LARGEST_REMEMBERED) keep(remembered, digest, manifest, 2000);
    return manifest;
  });
}

/** Whether the registry says that it has no such thing. The 404 of a gateway that has lost the registry is an error. */
export function isNotFound(repository: Repository, reply: Reply): boolean {
  if (reply.status !== 404) return false;
  if (isFromRegistry(reply) || parseJson("errors", reply.body)?.errors?.length) return true;
  const detail = `${reply.url.host} answered 404 Not Found, but not as a registry does; is the address right?`;
  throw new RegistryError(repository.name, detail, { status: 404 });
}

/** An index may also list blobs, as BuildKit's caches do. */
export function isManifest({ mediaType }: Pick<Descriptor, "mediaType">): boolean {
  return !mediaType || INDEX_TYPES.includes(mediaType) || PLAIN_TYPES.includes(mediaType);
}

export function checkNesting(repository: Repository, depth: number): void {
  if (depth > MOST_NESTED) throw new RegistryError(repository.name, `indexes are nested more than ${MOST_NESTED} deep`);
}

export function digestOfBytes(bytes: Buffer): string {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}

/** A hash of the kind that the digest was made with. */
export function hashFor(digest: string): Hash {
  return createHash(digest.slice(0, digest.indexOf(":")));
}

export function verify(repository: Repository, bytes: Buffer, digest: string): void {
  if (!matches(bytes, digest)) throw corrupt(repository, digest);
}

/** Transient, because a reply that states no length can be cut short unseen. */
export function corrupt(repository: Repository, digest: string): RegistryError {
  return new RegistryError(repository.name, `what the registry sent for ${digest} has another digest`, {
    transient: true,
  });
}

function matches(bytes: Buffer, digest: string): boolean {
  return digest.endsWith(`:${hashFor(digest).update(bytes).digest("hex")}`);
}

function isFromRegistry({ headers }: Reply): boolean {
  return "docker-distribution-api-version" in headers;
}

function statedDigest({ headers }: Reply): string | undefined {
  const digest = String(headers["docker-content-digest"]);
  return DIGEST.test(digest) ? digest : undefined;
}

function typeOf({ headers }: Reply): string | undefined {
  return headers["content-type"]?.split(";")[0]?.trim();
}
