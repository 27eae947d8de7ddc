// OCI referrers: the manifests whose `subject` is another one. A registry lists them itself, or clients keep the list
// as an index under a fallback tag.
import { isLoginRefused, isRejection, RegistryError } from "../error";
import { createManifest, currentManifest, findManifest, OCI_INDEX, putManifest } from "./manifests";
import { mapParallel } from "../parallel";
import { nextPage, request, type Repository } from "../client";
import { type Descriptor, type Manifest, parseJson } from "../shapes";

const MOST_PAGES = 100;
const WIDTH = 4;

/** `sha256-<hex>`, as the distribution spec cuts it to the length of a tag. */
export function fallbackTag(subject: string): string {
  const [algorithm, hex = ""] = subject.split(":");
  return `${algorithm}-${hex.slice(0, 64)}`;
}

/**
 * The referrers that the registry lists. Undefined if it has no referrers API, or rejects our login, which calls
 * `refused`.
 */
export async function listedByRegistry(
  repository: Repository,
  subject: string,
  refused?: (error: RegistryError) => void,
): Promise<Descriptor[] | undefined> {
  const listed: Descriptor[] = [];
  let path: string | URL | undefined = `referrers/${subject}`;
  for (let pages = 0; path; pages++) {
    if (pages === MOST_PAGES) throw new RegistryError(repository.name, `the referrers fill more than ${pages} pages`);
    try {
      const reply = await request(repository, { method: "GET", path, headers: { accept: OCI_INDEX }, expect: [200] });
      const page = parseJson("manifest", reply.body);
      if (!page && pages === 0) return undefined;
      if (!page) throw new RegistryError(repository.name, "the list of referrers cannot be read", { transient: true });
      listed.push(...(page.manifests ?? []));
      path = nextPage(repository, reply);
    } catch (error) {
      // The spec says that a registry without the API answers 404, but some give other statuses for an unknown path.
      if (pages > 0 || !isRejection(error)) throw error;
      if (isLoginRefused(error)) refused?.(error);
      return undefined;
    }
  }
  return listed;
}

export async function listedByTag(repository: Repository, subject: string): Promise<Descriptor[]> {
  return (await currentManifest(repository, fallbackTag(subject)))?.manifests ?? [];
}

/** Adds referrers, which the repository has by now, to the fallback tag of their subject. */
export async function addToFallbackTag(repository: Repository, subject: string, referrers: Manifest[]): Promise<void> {
  const changes = repository.caches.fallbackTagWrites;
  const key = `${repository.name}@${subject}`;
  const change = () => rewriteFallbackTag(repository, subject, referrers);
  const done = changes.get(key)?.then(change, change) ?? change();
  changes.set(key, done);
  try {
    await done;
  } finally {
    if (changes.get(key) === done) changes.delete(key);
  }
}

async function rewriteFallbackTag(repository: Repository, subject: string, referrers: Manifest[]): Promise<void> {
  const tag = fallbackTag(subject);
  const index = await currentManifest(repository, tag);
  if (index && !index.manifests)
    throw new RegistryError(repository.name, `the tag "${tag}" is not a list of referrers`);
  const listed = index?.manifests ?? [];
  const added = referrers.filter(({ digest }) => !listed.some((entry) => entry.digest === digest));
  if (added.length === 0) return;
  // A registry rejects an index that lists a deleted manifest.
  const present = await mapParallel(listed, WIDTH, ({ digest }) => findManifest(repository, digest));
  const manifests = [...listed.filter((_, at) => present[at]), ...added.map(entryFor)];
  await putManifest(repository, tag, createManifest(OCI_INDEX, { manifests }));
}

function entryFor({ mediaType, digest, bytes, artifactType, annotations }: Manifest): Descriptor {
  return { mediaType, digest, size: bytes.length, artifactType, annotations };
}
