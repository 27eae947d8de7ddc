// What the registries hold, and the fault that a request to them may meet.
import { createHash } from "node:crypto";
import { RegistryError, TagRefused } from "../../../../provider/registry";

export const PLATFORM = "linux/amd64";
const OCI = "application/vnd.oci.image";
/** The registry whose tags cannot move. */
export const IMMUTABLE = "127.0.0.1:3";

/** Files by their absolute paths. */
export type Layer = Record<string, { text: string; readable: boolean }>;

/** The result of a step, under its cache key. */
export interface CacheRecord {
  key: string;
  layers: Layer[];
  time: number;
}

export interface ImageContent {
  layers: Layer[];
  labels: Record<string, string>;
  history: string[];
}

/** An index with the manifest of its one platform, that manifest, or a registry cache. */
export interface Manifest {
  member?: string;
  content?: ImageContent;
  cache?: CacheRecord[];
}

/** At the `at`th request. `lost` does the work but never answers. A lasting fault takes that repository down. */
export interface RegistryFault {
  kind: "refused" | "down" | "lost";
  at: number;
  lasting: boolean;
}

interface Repository {
  /** In the order of their first push. */
  digests: Set<string>;
  tags: Map<string, string>;
  /** Each is the digest of its image, a space and its statement. */
  markers: Set<string>;
}

export const digestOfValue = (value: unknown): string =>
  `sha256:${createHash("sha256").update(JSON.stringify(value)).digest("hex")}`;

export function split(reference: string): { name: string; tag: string; digest?: string } {
  const [, name = "", tag = "latest", digest] = /^([^/]+\/[^:@]+)(?::([^@]+))?(?:@(.+))?$/.exec(reference)!;
  return { name, tag, digest };
}

export class Store {
  /** The tags that were written while they led to that whole image already. */
  readonly rewritten: string[] = [];
  /** The JSON of each manifest and config, by its digest. */
  private readonly blobs = new Map<string, Buffer>();
  private readonly manifests = new Map<string, Manifest>();
  private readonly repositories = new Map<string, Repository>();
  private fault?: RegistryFault;
  private requests = 0;
  private down?: string;

  inject(fault?: RegistryFault): void {
    [this.fault, this.requests, this.down] = [fault, 0, undefined];
  }

  /** One request to the reference's repository. Every other method is a look behind the scenes, and meets no fault. */
  async request<T>(reference: string, work: () => T): Promise<T> {
    const [{ name }, { fault }] = [split(reference), this];
    const isHit = fault?.at === this.requests++;
    if (isHit && fault.lasting) this.down = name;
    if (!fault || (!isHit && this.down !== name)) return work();
    if (fault.kind === "lost" && isHit) work();
    const details = fault.kind === "refused" ? { status: 403 } : { transient: true };
    throw new RegistryError(name, "the injected fault", details);
  }

  repositoryOf(reference: string): Repository {
    const { name } = split(reference);
    if (!this.repositories.has(name))
      this.repositories.set(name, { digests: new Set(), tags: new Map(), markers: new Set() });
    return this.repositories.get(name)!;
  }

  /** Gives the manifest's digest. `provenance` sets apart the indexes of equal images. */
  define(manifest: Manifest, provenance?: number): string {
    const { member, content: { layers = [], labels, history = [] } = {}, cache } = manifest;
    const describe = (type: string, value: object) => {
      const [digest, bytes] = [digestOfValue(value), Buffer.from(JSON.stringify(value))];
      this.blobs.set(digest, bytes);
      return { mediaType: `${OCI}.${type}.v1+json`, digest, size: bytes.length };
    };
    const config = {
      ...{
        os: "linux",
        architecture: "amd64",
        config: { Labels: labels },
        rootfs: { diff_ids: layers.map(digestOfValue) },
      },
      history: history.map((line) => ({ created_by: line })),
      "moby.buildkit.cache.v0": cache?.length ? digestOfValue(cache) : undefined,
    };
    const platform = { os: config.os, architecture: config.architecture };
    const fields = member
      ? {
          manifests: [
            { mediaType: `${OCI}.manifest.v1+json`, digest: member, size: this.blobs.get(member)!.length, platform },
          ],
        }
      : { config: describe("config", config), layers: [] };
    const type = member ? "index" : "manifest";
    const annotations = { provenance: `${provenance}` };
    const { digest } = describe(type, {
      schemaVersion: 2,
      mediaType: `${OCI}.${type}.v1+json`,
      ...fields,
      annotations,
    });
    this.manifests.set(digest, manifest);
    return digest;
  }

  readonly read = async (digest: string): Promise<Buffer | undefined> => this.blobs.get(digest);

  digestOf(reference: string): string | undefined {
    const [{ tag, digest }, { digests, tags }] = [split(reference), this.repositoryOf(reference)];
    const found = digest ?? tags.get(tag);
    return found && digests.has(found) ? found : undefined;
  }

  manifestOf(reference: string): Manifest | undefined {
    return this.manifests.get(this.digestOf(reference) ?? "");
  }

  /** What a pull gets: nothing unless the repository has the platform's manifest too. */
  pull(reference: string): Manifest | undefined {
    const manifest = this.manifestOf(reference);
    return manifest?.member ? this.manifestOf(`${split(reference).name}@${manifest.member}`) : manifest;
  }

  put(repository: string, digest: string): void {
    const { member } = this.manifests.get(digest)!;
    if (member) this.put(repository, member);
    this.repositoryOf(repository).digests.add(digest);
  }

  putTag(reference: string, digest: string): void {
    const [{ name, tag }, { tags }] = [split(reference), this.repositoryOf(reference)];
    const held = tags.get(tag);
    if (held === digest && this.pull(reference)) this.rewritten.push(reference);
    this.put(name, digest);
    if (name.startsWith(IMMUTABLE) && held && held !== digest)
      throw new TagRefused(reference, held, `the tag "${tag}" is at ${held}, and is immutable`, { status: 400 });
    tags.set(tag, digest);
  }

  /** Deletes one manifest, and with it its tags. */
  remove(reference: string): void {
    const [digest, { digests, tags }] = [this.digestOf(reference), this.repositoryOf(reference)];
    digests.delete(digest ?? "");
    for (const [tag, held] of tags) if (held === digest) tags.delete(tag);
  }
}
