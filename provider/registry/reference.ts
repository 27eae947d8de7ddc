// Parses image references, and gives each repository and tag one canonical spelling.
import { BakeError, clip } from "../text";

/** An image's name, taken apart by the grammar of distribution/reference. */
export interface Reference {
  /** The repository as written, without tag or digest. */
  name: string;
  /** The canonical host, with its port: in lower case, and `docker.io` for Docker Hub. */
  registry: string;
  /** The path in the registry, with `library/` for Docker Hub's own images. */
  repository: string;
  tag?: string;
  digest?: string;
}

export const DOCKER_HUB = "docker.io";
export const DIGEST = /^(?:sha256:[0-9a-f]{64}|sha384:[0-9a-f]{96}|sha512:[0-9a-f]{128})$/;
export const TAG = /^\w[\w.-]{0,127}$/;

const HUB_ALIASES = ["index.docker.io", "registry-1.docker.io"];
const LONGEST_REPOSITORY = 255;
const LONGEST_REFERENCE = 1024;
const HOST_LABEL = /^(?!-)[a-z0-9-]+(?<!-)$/i;
const PATH_PART = /^[a-z0-9]+(?:(?:\.|__?|-+)[a-z0-9]+)*$/;

export function parseReference(text: string): Reference {
  const refuse = (reason: string | undefined): void => {
    if (reason) throw new BakeError(`${JSON.stringify(clip(text, 200))} is not a valid image name: ${reason}`);
  };
  refuse(problemWithText(text));

  const [named, digest] = cut(text, text.indexOf("@"));
  const colon = named.lastIndexOf(":");
  const [name, tag] = cut(named, colon > named.lastIndexOf("/") ? colon : -1);
  const [first, rest] = cut(name, name.indexOf("/"));
  const hasHost = rest !== undefined && (first === "localhost" || /[.:A-Z]/.test(first));
  const path = hasHost ? rest : name;
  const registry = hasHost ? canonicalHost(first) : DOCKER_HUB;
  const repository = registry === DOCKER_HUB && !path.includes("/") ? `library/${path}` : path;

  if (hasHost) refuse(problemWithHost(first));
  refuse(problemWithPath(path));
  if (repository.length > LONGEST_REPOSITORY) refuse(`the repository has more than ${LONGEST_REPOSITORY} characters`);
  if (tag !== undefined) refuse(problemWithTag(tag));
  if (digest !== undefined && !DIGEST.test(digest)) refuse('a digest is "sha256:" and 64 hex digits in lower case');
  return { name, registry, repository, ...(tag && { tag }), ...(digest && { digest }) };
}

/** `registry/repository:tag`, the same for every spelling of one tag. A digest is left out. */
export function canonicalTag(text: string): string {
  const { registry, repository, tag = "latest" } = parseReference(text);
  return `${registry}/${repository}:${tag}`;
}

/** `registry/repository`, the same for every spelling of one repository. */
export function canonicalRepository(text: string): string {
  const { registry, repository } = parseReference(text);
  return `${registry}/${repository}`;
}

/** The host that serves a registry's API. */
export function apiHost(registry: string): string {
  return registry === DOCKER_HUB ? "registry-1.docker.io" : registry;
}

/** The `registry` that a login's address means. */
export function registryOf(address: string): string {
  return canonicalHost(hostOf(address));
}

/** The host and port, as written, of a login's address: a host, a repository or a URL. */
export function hostOf(address: string): string {
  const rest = address.trim().replace(/^[a-z]+:\/\//i, "");
  const [authority] = cut(rest, rest.indexOf("/"));
  return authority.slice(authority.lastIndexOf("@") + 1);
}

function canonicalHost(host: string): string {
  const lower = host.toLowerCase();
  return HUB_ALIASES.includes(lower) ? DOCKER_HUB : lower;
}

function cut(text: string, at: number): [string, string | undefined] {
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function problemWithText(text: string): string | undefined {
  if (text === "") return "it is empty";
  if (text.length > LONGEST_REFERENCE) return `it has more than ${LONGEST_REFERENCE} characters`;
  if (/\s/.test(text)) return "it holds white space";
  if (/^[a-z]+:\/\//i.test(text)) return `leave out the "${text.slice(0, text.indexOf("//") + 2)}"`;
  if (/^[0-9a-f]{64}$/.test(text)) return "it is an image's id";
  return undefined;
}

function problemWithHost(host: string): string | undefined {
  const bare = host.replace(/:\d+$/, "");
  if (/^\[[0-9a-f:]+\]$/i.test(bare) || bare.split(".").every((label) => HOST_LABEL.test(label))) return undefined;
  return `${JSON.stringify(clip(host))} is not a host name with an optional port`;
}

function problemWithPath(path: string): string | undefined {
  if (path === "") return "the repository is empty; is a variable unset?";
  const wrong = path.split("/").find((part) => !PATH_PART.test(part));
  if (wrong === undefined) return undefined;
  if (wrong === "") return 'nothing stands on one side of a "/"; is a variable unset?';
  if (/[A-Z]/.test(wrong)) return "the repository must be in lower case";
  const stray = /[^a-z0-9._-]/u.exec(wrong);
  if (stray) return `a repository cannot hold ${JSON.stringify(stray[0])}`;
  return `in "${clip(wrong)}", each ".", "_", "__" or run of "-" must stand between letters or digits`;
}

function problemWithTag(tag: string): string | undefined {
  if (TAG.test(tag)) return undefined;
  if (tag === "") return 'the tag after ":" is empty; is a variable unset?';
  const stray = /[^\w.-]/u.exec(tag);
  if (stray) return `a tag cannot hold ${JSON.stringify(stray[0])}`;
  return /^\w/.test(tag) ? "the tag has more than 128 characters" : `a tag cannot start with "${tag[0]}"`;
}
