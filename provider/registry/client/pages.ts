// Follows the pagination of tag and referrer lists.
import type { Reply } from "../http";
import type { Repository } from "./repository";
import { addressIn } from "./request";

/** The address of the next page, from the Link header. */
export function nextPage(repository: Repository, reply: Reply): URL | undefined {
  const links = [...String(reply.headers.link ?? "").matchAll(/<([^<>]*)>([^<]*)/g)];
  const [, address] = links.find(([, , parameters = ""]) => /\brel\s*=\s*"?[\w ]*\bnext\b/i.test(parameters)) ?? [];
  return address === undefined ? undefined : addressIn(repository, address, reply);
}
