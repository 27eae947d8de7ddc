// Puts images into the real registry and reads them back, without the client under test.
import { createHash, randomUUID } from "node:crypto";
import { environmentOf } from "../../provider/text/environment";
import {
  createRegistryCaches,
  type Login,
  openRegistry,
  type RegistryError,
  type RegistryOptions,
} from "../../provider/registry";
import { realRegistry } from "../support/proxy";
import { scratch } from "../support/tree";

export const INDEX = "application/vnd.oci.image.index.v1+json";
export const MANIFEST = "application/vnd.oci.image.manifest.v1+json";
export const NO_DIGEST = `sha256:${"0".repeat(64)}`;

export const sha256 = (bytes: Buffer | string) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
export const newRepository = () => `client/r${randomUUID().slice(0, 8)}`;

const emptyHome = scratch();

/** The clients of one test file share connections, tokens and content, but not what exists: tests delete images. */
const shared = createRegistryCaches();

/** A client that sees none of this machine's settings and hardly pauses. */
export function client(logins: Login[] = [], variables = {}, retry: RegistryOptions["retry"] = {}) {
  return clientWith({ logins, retry }, variables);
}

export function clientWith(options: Partial<RegistryOptions>, variables = {}) {
  const environment = environmentOf({ HOME: emptyHome, PATH: process.env.PATH, ...variables });
  const caches = { ...shared, recentManifests: createRegistryCaches().recentManifests };
  return openRegistry({ environment, caches, ...options, retry: { pause: 1, ...options.retry } });
}

export async function failure(promise: Promise<unknown>): Promise<RegistryError> {
  const error = await promise.then(
    (value) => new Error(`no failure, but ${JSON.stringify(value)}`),
    (error) => error,
  );
  if (error.name !== "RegistryError") throw error;
  return error;
}

export async function call(method: string, path: string, body?: Buffer | string, type = "application/octet-stream") {
  const headers = { "content-type": type, accept: `${INDEX}, ${MANIFEST}` };
  const response = await fetch(new URL(path, `http://${realRegistry()}/v2/`), { method, body, headers });
  const bytes = Buffer.from(await response.arrayBuffer());
  if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${bytes}`);
  return { bytes, headers: response.headers };
}

export async function pushBlob(repository: string, content: Buffer | string, mediaType: string) {
  const { headers } = await call("POST", `${repository}/blobs/uploads/`);
  await call("PUT", `${headers.get("location")}&digest=${sha256(content)}`, content);
  return { mediaType, digest: sha256(content), size: Buffer.byteLength(content) };
}

export async function pushManifest(repository: string, mediaType: string, fields: object, tags: string[] = []) {
  // Spacing that a client would lose if it wrote the JSON anew.
  const text = JSON.stringify({ schemaVersion: 2, mediaType, ...fields }, null, 3);
  for (const name of [sha256(text), ...tags]) await call("PUT", `${repository}/manifests/${name}`, text, mediaType);
  return { mediaType, digest: sha256(text), size: text.length };
}

interface Recipe {
  platform?: string;
  onbuild?: string[];
  layer?: Buffer;
  tags?: string[];
  /** More fields of the config. */
  fields?: object;
}

export async function pushImage(repository: string, { platform: name = "linux/amd64", ...recipe }: Recipe = {}) {
  const [os, architecture, variant] = name.split("/");
  const platform = { os, architecture, variant };
  const own = { config: { OnBuild: recipe.onbuild ?? null }, container: randomUUID() };
  const settings = JSON.stringify({ ...platform, ...own, ...recipe.fields });
  const [config, layer] = await Promise.all([
    pushBlob(repository, settings, "application/vnd.oci.image.config.v1+json"),
    pushBlob(repository, recipe.layer ?? randomUUID(), "application/vnd.oci.image.layer.v1.tar"),
  ]);
  const descriptor = await pushManifest(repository, MANIFEST, { config, layers: [layer] }, recipe.tags);
  return { digest: descriptor.digest, entry: { ...descriptor, platform }, config, layer };
}

export function pushIndex(repository: string, manifests: object[], tags: string[] = []) {
  return pushManifest(repository, INDEX, { manifests }, tags);
}

/** A new repository with one image, tagged v1. */
export async function seed(recipe: Recipe = {}) {
  const repository = newRepository();
  return { repository, ...(await pushImage(repository, { tags: ["v1"], ...recipe })) };
}

/** A new repository with two platforms and an attestation under the tag v1, as buildx lays them out. */
export async function seedIndex() {
  const repository = newRepository();
  const [amd, arm, attestation] = await Promise.all(
    ["linux/amd64", "linux/arm64/v8", "unknown/unknown"].map((platform) => pushImage(repository, { platform })),
  );
  const annotations = { "vnd.docker.reference.type": "attestation-manifest" };
  const entry = await pushIndex(repository, [amd.entry, arm.entry, { ...attestation.entry, annotations }], ["v1"]);
  return { repository, digest: entry.digest, entry, amd, arm, attestation };
}

/** Pulls all of an image and gives the digest of every part, computed from its bytes. */
export async function pull(repository: string, name: string): Promise<string[]> {
  const { bytes } = await call("GET", `${repository}/manifests/${name}`);
  const { manifests = [], config, layers = [] } = JSON.parse(bytes.toString());
  const parts = await Promise.all([
    ...manifests.map(({ digest }) => pull(repository, digest)),
    ...[config ?? [], layers]
      .flat()
      .map(async ({ digest }) => sha256((await call("GET", `${repository}/blobs/${digest}`)).bytes)),
  ]);
  return [sha256(bytes), ...parts.flat()];
}

/** Stands for a builder's content store: it reads the real registry, behind any proxy. */
export const readFrom = (repository: string) => (digest: string) =>
  call("GET", `${repository}/manifests/${digest}`)
    .catch(() => call("GET", `${repository}/blobs/${digest}`))
    .then(({ bytes }) => bytes);

export async function tagsOf(repository: string): Promise<string[]> {
  return (JSON.parse((await call("GET", `${repository}/tags/list`)).bytes.toString()).tags ?? []).sort();
}
