// The addresses of Git repositories and downloads.
import { isRemote } from "./location";

export interface GitAddress {
  /** What `git` is given: no ref, no folder and no password. */
  remote: string;
  /** A branch, a tag or a commit. Empty for the default branch. */
  ref: string;
  /** The commit that the address itself demands. */
  checksum?: string;
  /** `user:password`, of an HTTP address. */
  credentials?: string;
}

const USER_INFO = /\b([a-z]+):\/\/([^/?#\s]*)@/gi;

/** Whether a source of ADD is fetched. There, unlike in a context, `github.com/…` is a path. */
export function isAddress(source: string): boolean {
  return isRemote(source) && !source.startsWith("github.com/");
}

/** Takes the credentials out of each address in a text. The user of an SSH address is no secret, and stays. */
export function withoutUserInfo(text: string): string {
  return text.replace(USER_INFO, (_, scheme: string, user: string) =>
    scheme.toLowerCase() === "ssh" ? `${scheme}://${user.split(":")[0]}@` : `${scheme}://`,
  );
}

export function parseGitAddress(address: string): GitAddress {
  const { base, query, fragment } = partsOf(address);
  const [branch, tag] = [query.get("branch"), query.get("tag")];
  const named = branch?.replace(/^(refs\/heads\/)?/, "refs/heads/") ?? tag?.replace(/^(refs\/tags\/)?/, "refs/tags/");
  const user = /^https?:\/\/([^/]*)@/i.exec(base)?.[1];
  return {
    remote: withoutUserInfo(base.replace(/^github\.com\//, "https://$&")),
    ref: named ?? query.get("ref") ?? decoded(fragment.split(":")[0]!),
    checksum: query.get("checksum") ?? query.get("commit") ?? undefined,
    credentials: user && decoded(user.includes(":") ? user : `${user}:`),
  };
}

/** The same address, at one commit whatever its branch or tag points to later. */
export function pinAddress(address: string, commit: string): string {
  const { base, query, fragment } = partsOf(address);
  for (const name of ["ref", "branch", "tag"]) query.delete(name);
  const rest = query.toString();
  return `${base}${rest && `?${rest}`}#${commit}${fragment.replace(/^[^:]*/, "")}`;
}

function partsOf(address: string): { base: string; query: URLSearchParams; fragment: string } {
  const [, base, query = "", fragment = ""] = /^([^?#]*)(?:\?([^#]*))?(?:#([^]*))?$/.exec(address)!;
  return { base: base!, query: new URLSearchParams(query), fragment };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
