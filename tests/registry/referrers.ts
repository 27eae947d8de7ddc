// Attaches artifacts to images as OCI's tools do, and gives the real registry the referrers API that it lacks.
import { randomUUID } from "node:crypto";
import { type Proxy, realDigest, startProxy } from "../support/proxy";
import { call, INDEX, MANIFEST, pushBlob, pushIndex, sha256 } from "./images";

export const fallbackTag = (digest: string) => digest.replace(":", "-");

export async function read(repository: string, name: string) {
  return JSON.parse((await call("GET", `${repository}/manifests/${name}`)).bytes.toString());
}

/** A registry that lists the referrers that were written through it, one on a page. */
export async function withReferrersApi(): Promise<Proxy> {
  const proxy = await startProxy({
    async intercept({ path, query }) {
      const [, repository, subject] = /^\/v2\/(.+)\/referrers\/(.+)$/.exec(path) ?? [];
      if (!subject) return undefined;
      const all = [];
      for (const digest of written.get(repository) ?? []) {
        if (!(await realDigest(repository, digest))) continue;
        const { bytes } = await call("GET", `${repository}/manifests/${digest}`);
        const { mediaType, artifactType, annotations, subject: own } = JSON.parse(bytes.toString());
        if (own?.digest === subject) all.push({ mediaType, digest, size: bytes.length, artifactType, annotations });
      }
      const page = Number(query.get("page"));
      const headers = { "content-type": INDEX, ...(all[page + 1] && { link: `<?page=${page + 1}>; rel="next"` }) };
      return {
        status: 200,
        headers,
        body: { schemaVersion: 2, mediaType: INDEX, manifests: all.slice(page, page + 1) },
      };
    },
    rewrite(headers, { method, repository, manifest }) {
      if (method !== "PUT" || !manifest || !headers["docker-content-digest"]) return;
      written.set(repository, (written.get(repository) ?? new Set()).add(headers["docker-content-digest"]));
    },
  });
  const written = new Map();
  return proxy;
}

/** The referrers as a client of that registry finds them. */
export async function referrersIn({ host }: Proxy, repository: string, subject: string) {
  const listed = [];
  for (let page = 0; ; page++) {
    const reply = await fetch(`http://${host}/v2/${repository}/referrers/${subject}?page=${page}`);
    if (!reply.ok) break;
    listed.push(...(await reply.json()).manifests);
    if (!reply.headers.has("link")) return listed;
  }
  const tag = fallbackTag(subject);
  return (await realDigest(repository, tag)) ? (await read(repository, tag)).manifests : [];
}

/** Attaches an artifact to a manifest, and gives its entry in a list of referrers. */
export async function attach(
  proxy: Proxy,
  repository: string,
  { mediaType, digest, size },
  artifactType = "a/signature",
) {
  const config = await pushBlob(repository, "{}", "application/vnd.oci.empty.v1+json");
  const layers = [await pushBlob(repository, randomUUID(), artifactType)];
  const own = { mediaType: MANIFEST, artifactType, annotations: { id: randomUUID() } };
  const body = JSON.stringify({ schemaVersion: 2, ...own, config, layers, subject: { mediaType, digest, size } });
  const entry = { ...own, digest: sha256(body), size: body.length };
  const url = `http://${proxy.host}/v2/${repository}`;
  await fetch(`${url}/manifests/${entry.digest}`, { method: "PUT", headers: { "content-type": MANIFEST }, body });
  if (!(await fetch(`${url}/referrers/${digest}`)).ok) {
    await pushIndex(repository, [...(await referrersIn(proxy, repository, digest)), entry], [fallbackTag(digest)]);
  }
  return entry;
}
