// Lists a repository's tags.
import { RegistryError } from "../error";
import { MIB } from "../http";
import { attempt, nextPage, type Repository } from "../client";
import { retrying } from "../retry";
import { parseJson } from "../shapes";

const MOST_PAGES = 1000;

/** Every tag of a repository. It throws rather than give a list that may be short. */
export async function listTags(repository: Repository): Promise<string[]> {
  const tags = new Set<string>();
  // With no `n` a registry sends all, or pages by its own size. With one, some stop there and give no link.
  let path: string | URL | undefined = "tags/list";
  for (let pages = 0; path; pages++) {
    if (pages === MOST_PAGES) throw new RegistryError(repository.name, `the tags fill more than ${MOST_PAGES} pages`);
    const page: Page = await readPage(repository, path);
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
