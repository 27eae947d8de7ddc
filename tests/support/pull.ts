// Reads images back from a plain-HTTP registry on loopback, with none of the product's code.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./tree";

const ACCEPT = [
  "application/vnd.oci.image.index.v1+json",
  "application/vnd.oci.image.manifest.v1+json",
  "application/vnd.docker.distribution.manifest.list.v2+json",
  "application/vnd.docker.distribution.manifest.v2+json",
].join(",");

export function request(reference: string, init: RequestInit = {}, kind = "manifests") {
  const [, host, name, tag = "latest", digest] = /^([^/]+)\/([^:@]+)(?::([^@]+))?(?:@(.+))?$/.exec(reference);
  const headers = { accept: ACCEPT, connection: "close", ...init.headers };
  return fetch(`http://${host}/v2/${name}/${kind}/${digest ?? tag}`, { ...init, headers });
}

/** Undefined only if the registry says that there is no such image. */
export async function digestOf(reference: string) {
  const { ok, status, headers } = await request(reference, { method: "HEAD" });
  if (!ok && status !== 404) throw new Error(`${reference}: the registry answers ${status}`);
  return headers.get("docker-content-digest") ?? undefined;
}

export async function manifestOf(reference: string) {
  const response = await request(reference);
  if (!response.ok) throw new Error(`${reference}: the registry answers ${response.status}`);
  return response.json();
}

/** Points a tag at another image of its repository. */
export async function moveTag(tag: string, to: string) {
  const found = await request(to);
  const headers = { "content-type": found.headers.get("content-type") };
  expect((await request(tag, { method: "PUT", headers, body: await found.text() })).status).toBe(201);
}

export async function deleteImage(reference: string) {
  expect((await request(reference, { method: "DELETE" })).status).toBe(202);
}

/** One image for each platform; attestations are left out. */
export async function pullAll(reference: string) {
  const name = /^[^/]+\/[^:@]+/.exec(reference)[0];
  const manifest = await manifestOf(reference);
  if (manifest.manifests) {
    const images = manifest.manifests.filter(({ platform }) => platform?.os !== "unknown");
    expect(images).not.toEqual([]);
    return (await Promise.all(images.map(({ digest }) => pullAll(`${name}@${digest}`)))).flat();
  }
  const blob = ({ digest }) => request(`${name}@${digest}`, {}, "blobs");
  const { os, architecture, variant, config = {}, history } = await (await blob(manifest.config)).json();
  const root = scratch();
  for (const layer of manifest.layers ?? []) {
    execFileSync("tar", ["-xzpC", root], { input: Buffer.from(await (await blob(layer)).arrayBuffer()) });
  }
  const platform = [os, architecture, variant].filter(Boolean).join("/").replace("arm64/v8", "arm64");
  return [
    { platform, config, history, manifest, root, read: (path: string) => readFileSync(join(root, path), "utf8") },
  ];
}

export async function pull(reference: string) {
  return (await pullAll(reference))[0];
}
