// Finds the digests and tags that resources mention. A mention that is missed can cost a running image, and a false one
// only some storage, so the search is generous: it compares only the last part of a repository's name, since a mirror
// or a private endpoint changes the rest.
import { gunzipSync } from "node:zlib";
import { labelOf, type StackResource } from "./resource";

/** Where a method gives a string, it is the label of a resource that has the mention. */
export interface Mentions {
  ofDigest(digest: string): string | undefined;
  ofTag(repository: string, tag: string): string | undefined;
  /** The digests that are mentioned together with this repository, whoever pushed them. */
  digestsIn(repository: string): string[];
}

/** What the texts of one resource hold. A name is the last part of a repository's name. */
interface Found {
  /** Every run of 64 hex digits, with or without `sha256:`. */
  hashes: Set<string>;
  /** `name:tag` */
  tags: Set<string>;
  /** The pairs of `name@digest`. */
  pinned: [name: string, digest: string][];
  /** The names that have neither a tag nor a digest. */
  bareNames: Set<string>;
  /** The digests that follow no name. */
  bareDigests: Set<string>;
  /** The values that are one word, and so may be a tag. */
  words: Set<string>;
  /** The values of keys such as Helm's `image.tag`, whose repository may be a default of the chart. */
  tagValues: Set<string>;
}

const MOST_DECODINGS = 8;
const LARGEST_DECOMPRESSED = 64 * 1024 * 1024;

export function mentionsOf(resources: StackResource[]): Mentions {
  const [hashes, tags, tagValues] = [new Map<string, string>(), new Map<string, string>(), new Map<string, string>()];
  const digestsByName = new Map<string, Set<string>>();
  const searched: { label: string; found: Found }[] = [];
  // The first label is kept, and an image's own is the least telling, so images come last.
  for (const resource of [...resources.filter(({ pushed }) => !pushed), ...resources.filter(({ pushed }) => pushed)]) {
    const [label, found] = [labelOf(resource), search(resource.properties)];
    const record = (labels: Map<string, string>, keys: Set<string>): void =>
      keys.forEach((key) => labels.has(key) || labels.set(key, label));
    record(hashes, found.hashes);
    record(tags, found.tags);
    for (const [name, digest] of found.pinned)
      digestsByName.set(name, (digestsByName.get(name) ?? new Set()).add(digest));
    // An image's own state spells each of its names in full.
    if (resource.pushed) continue;
    record(tagValues, found.tagValues);
    searched.push({ label, found });
  }
  const naming = (name: string) => searched.filter(({ found }) => found.bareNames.has(name));
  return {
    ofDigest: (digest) => hashes.get(digest.slice(-64)),
    ofTag(repository, tag) {
      const name = lastPartOf(repository);
      const apart = () => naming(name).find(({ found }) => tag === "latest" || found.words.has(tag))?.label;
      return tags.get(`${name}:${tag}`) ?? tagValues.get(tag) ?? apart();
    },
    digestsIn(repository) {
      const name = lastPartOf(repository);
      return [
        ...new Set([
          ...(digestsByName.get(name) ?? []),
          ...naming(name).flatMap(({ found }) => [...found.bareDigests]),
        ]),
      ];
    },
  };
}

function lastPartOf(repository: string): string {
  return repository.slice(repository.lastIndexOf("/") + 1);
}

function search(properties: unknown): Found {
  const found: Found = {
    hashes: new Set(),
    tags: new Set(),
    pinned: [],
    bareNames: new Set(),
    bareDigests: new Set(),
    words: new Set(),
    tagValues: new Set(),
  };
  const visit = (value: unknown, decodings: number): void => {
    if (typeof value === "string") {
      searchText(value, found);
      if (decodings < MOST_DECODINGS) visit(decode(value), decodings + 1);
    } else if (typeof value === "object" && value !== null) {
      for (const [key, inner] of Object.entries(value)) {
        if (!Array.isArray(value)) searchText(key, found);
        if (/tag$/i.test(key) && ["string", "number"].includes(typeof inner)) found.tagValues.add(String(inner));
        visit(inner, decodings);
      }
    }
  };
  visit(properties, 0);
  return found;
}

function searchText(encoded: string, found: Found): void {
  const text = encoded.replace(/%(?:2f|3a|40)/gi, decodeURIComponent);
  if (/^\w[\w.-]*$/.test(text)) found.words.add(text);
  for (const [run] of text.matchAll(/[0-9a-f]{64,}/g)) found.hashes.add(run.slice(0, 64)).add(run.slice(-64));
  for (const [, tag] of text.matchAll(/tag["']?[ \t]*[:=][ \t]*["']?(\w[\w.-]*)/gi)) found.tagValues.add(tag!);
  for (const { 0: word, index } of text.matchAll(/[\w-]+(?:[.:@]+[\w-]+)*/g)) {
    const [digest] = /sha256:[0-9a-f]{64}/.exec(word) ?? [];
    const parts = word.split("@")[0]!.split(":");
    parts.slice(1).forEach((tag, at) => found.tags.add(`${parts[at]}:${tag}`));
    if (digest && word.includes("@")) found.pinned.push(...parts.map((name): [string, string] => [name, digest]));
    else if (digest) found.bareDigests.add(digest);
    else if (text[index - 1] === "/" && text[index + word.length] !== "/" && !word.includes(":"))
      found.bareNames.add(word);
  }
}

/** What a text encodes: JSON as in an ECS task definition, or Base64 and gzip as in a Kubernetes Secret or user data. */
function decode(text: string): unknown {
  try {
    if (/^\s*["[{]/.test(text)) return JSON.parse(text);
    if (text.length < 16 || /[^A-Za-z0-9+/=\r\n]/.test(text)) return undefined;
    const bytes = Buffer.from(text, "base64");
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    return (isGzip ? gunzipSync(bytes, { maxOutputLength: LARGEST_DECOMPRESSED }) : bytes).toString();
  } catch {
    // It only looked encoded, and has been searched as it is.
    return undefined;
  }
}
