import { normalizePlatform } from "../target/platform";
import { RegistryError } from "./error";
import { MIB } from "./exchange";
import {
  checkNesting,
  currentManifest,
  isManifest,
  isNotFound,
  loadManifest,
  type Manifest,
  PLAIN_TYPES,
  verify,
} from "./manifests";
import { keep } from "./memory";
import { mapParallel } from "./parallel";
import type { Repository } from "./repository";
import { attempt } from "./request";
import { retrying } from "./retry";
import { type Descriptor, parseJson } from "./shapes";

export interface Inspection {
  digest: string;
  /** The plain manifest of each platform. */
  platformDigests: Record<string, string>;
}

/** What an image hands down to a stage that starts from it. */
export interface Bequest {
  /** Whether it has ONBUILD triggers. */
  onbuild: boolean;
  /** The names in its ENV. */
  variables: string[];
}

/** The image of one platform. */
interface Member {
  digest: string;
  platform: string;
}

/** All that we need of an image's config. */
interface Traits extends Bequest {
  platform?: string;
}

const CONFIG_TYPES = ["application/vnd.oci.image.config.v1+json", "application/vnd.docker.container.image.v1+json"];
const LARGEST_CONFIG = 16 * MIB;
const WIDTH = 8;

const remembered = new Map<string, Traits>();

export async function inspect(repository: Repository, name: string): Promise<Inspection | undefined> {
  const manifest = await currentManifest(repository, name);
  const members = manifest && (await membersOf(repository, manifest));
  if (!manifest || !members) return undefined;
  // Of two entries for one platform, the image spec has a client take the first.
  const firsts = [...new Set(members.map(({ platform }) => platform))].map((platform) => [
    platform,
    members.find((member) => member.platform === platform)!.digest,
  ]);
  return { digest: manifest.digest, platformDigests: Object.fromEntries(firsts) };
}

export async function bequestOf(repository: Repository, name: string, platforms: string[] = []): Promise<Bequest> {
  const unsure = (why: string) => new RegistryError(repository.name, `${name} ${why}`);
  const manifest = await currentManifest(repository, name);
  const members = manifest && (await membersOf(repository, manifest));
  if (!members) throw new RegistryError(repository.name, `${name} was not found`, { status: 404 });
  if (members.length === 0) throw unsure("is not an image");

  const found: Traits[] = [];
  await mapParallel(candidates(members, platforms), WIDTH, async ({ digest, platform }) => {
    const image = digest === manifest?.digest ? manifest : await loadManifest(repository, digest);
    const traits = image && (await traitsOf(repository, image));
    if (!traits) throw unsure(`has lost its image for ${platform}`);
    found.push(traits);
  });
  return {
    onbuild: found.some(({ onbuild }) => onbuild),
    variables: [...new Set(found.flatMap(({ variables }) => variables))],
  };
}

/** The members that a build for these platforms may use. If one has no match, BuildKit may fall back on any. */
function candidates(members: Member[], platforms: string[]): Member[] {
  const family = (platform: string) => platform.split("/", 2).join("/");
  const exact =
    platforms.length > 0 && platforms.every((wanted) => members.some(({ platform }) => platform === wanted));
  return exact ? members.filter(({ platform }) => platforms.map(family).includes(family(platform))) : members;
}

/** The images under a manifest, in order; undefined if a part that we need is gone. */
async function membersOf(repository: Repository, root: Manifest): Promise<Member[] | undefined> {
  const members: Member[] = [];
  const opened = new Set<string>();
  const visit = async (manifest: Manifest | undefined, depth: number): Promise<boolean> => {
    if (!manifest) return false;
    checkNesting(repository, depth);
    if (!manifest.manifests) {
      const traits = await traitsOf(repository, manifest);
      if (traits?.platform) members.push({ digest: manifest.digest, platform: traits.platform });
      return traits !== undefined;
    }
    for (const entry of manifest.manifests.filter(mayHoldImage)) {
      const { digest, mediaType } = entry;
      const platform = PLAIN_TYPES.includes(mediaType ?? "") && platformName(entry.platform);
      if (platform) members.push({ digest, platform });
      if (platform || opened.has(digest)) continue;
      opened.add(digest);
      if (!(await visit(await loadManifest(repository, digest), depth + 1))) return false;
    }
    return true;
  };
  return (await visit(root, 0)) ? members : undefined;
}

function mayHoldImage({ mediaType, platform, annotations }: Descriptor): boolean {
  const attestation =
    annotations?.["vnd.docker.reference.type"] === "attestation-manifest" || platform?.os === "unknown";
  return !attestation && isManifest({ mediaType });
}

async function traitsOf(repository: Repository, { config }: Manifest): Promise<Traits | undefined> {
  if (!config || !CONFIG_TYPES.includes(config.mediaType ?? "")) return { onbuild: false, variables: [] };
  const { digest } = config;
  if (remembered.has(digest)) return remembered.get(digest);
  return retrying(repository.patience, async () => {
    const path = `blobs/${digest}`;
    const reply = await attempt(repository, { method: "GET", path, limit: LARGEST_CONFIG, expect: [200, 404] });
    if (isNotFound(repository, reply)) return undefined;
    verify(repository, reply.body, digest);
    const content = parseJson("config", reply.body);
    if (!content) throw new RegistryError(repository.name, `${digest} is not an image's config`);
    const variables = content.config?.Env?.map((entry) => entry.replace(/=.*/s, "")) ?? [];
    const traits = { platform: platformName(content), onbuild: Boolean(content.config?.OnBuild?.length), variables };
    keep(remembered, digest, traits, 2000);
    return traits;
  });
}

function platformName(stated: Descriptor["platform"]): string | undefined {
  const { os, architecture, variant } = stated ?? {};
  if (!os || !architecture || os === "unknown") return undefined;
  try {
    return normalizePlatform([os, architecture, variant].filter(Boolean).join("/"));
  } catch {
    // No build can ask for such a platform, and the image's others are still good.
    return undefined;
  }
}
