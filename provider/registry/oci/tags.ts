// Lists a repository's tags, with the manifests that each one needs.
import { hasCode, RegistryError } from "../error";
import { MIB } from "../http";
import { attempt, nextPage, type Repository } from "../client";
import { retrying } from "../retry";
import { mapParallel } from "../parallel";
import { parseJson } from "../shapes";
import { childrenOf } from "./children";
import { findManifest } from "./manifests";

export interface TaggedManifest {
  /** The tag, without its repository. */
  tag: string;
  digest: string;
  /** The digests of every manifest under it, if it is an index. */
  children: string[];
}

const MOST_PAGES = 1000;
const WIDTH = 8;

/** Every tag of a repository, for one HEAD a tag and one GET an index. It throws if any of them cannot be read. */
export async function listTags(repository: Repository): Promise<TaggedManifest[]> {
  const children = new Map<string, Promise<string[]>>();
  const listed = await mapParallel(await tagNamesOf(repository), WIDTH, async (tag) => {
    const manifest = await findManifest(repository, tag);
    if (!manifest) return [];
    const { digest } = manifest;
    if (!children.has(digest)) children.set(digest, childrenOf(repository, manifest));
    return [{ tag, digest, children: await children.get(digest)! }];
  });
  return listed.flat();
}

/** It throws rather than give a list that may be short. */
async function tagNamesOf(repository: Repository): Promise<string[]> {
  const tags = new Set<string>();
  // With no `n` a registry sends all, or pages by its own size. With one, some stop there and give no link.
  let path: string | URL | undefined = "tags/list";
  for (let pages = 0; path; pages++) {
    if (pages === MOST_PAGES) throw new RegistryError(repository.name, `the tags fill more than ${MOST_PAGES} pages`);
    const page: Page = await readPage(repository, path).catch((error: unknown) => {
      // Distribution says this also of a repository whose images were all pushed by digest.
      if (pages === 0 && hasCode(error, "NAME_UNKNOWN")) return { tags: [] };
      throw error;
    });
    page.tags.forEach((tag) => tags.add(tag));
    path = page.next;
  }
  return [...tags];
}

interface Page {
  tags: string[];
  next?: URL;
}

function readPage(repository: Repository, path: string | URL): Promise<Page> {
  return retrying(repository.retry, async () => {
    const reply = await attempt(repository, { method: "GET", path, limit: 32 * MIB, expect: [200] });
    const page = parseJson("tags", reply.body);
    if (!page) throw new RegistryError(repository.name, "the list of tags cannot be read", { transient: true });
    return { tags: page.tags ?? [], next: nextPage(repository, reply) };
  });
}
