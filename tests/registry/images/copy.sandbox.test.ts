import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { TagRefused } from "../../../provider/registry";
import { realDigest, realRegistry, startProxy } from "../../support/proxy";
import { refusal, serve } from "../../support/server";
import {
  call,
  client,
  failure,
  MANIFEST,
  newRepository,
  NO_DIGEST,
  pull,
  pushImage,
  pushIndex,
  seed,
  seedIndex,
  sha256,
} from "../images";

test("20 retags in a repository take two requests each, one token and few connections", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy({ auth: "token" });
  let connections = 0;
  proxy.server.on("connection", () => connections++);
  const name = `${proxy.host}/${repository}`;
  for (let n = 0; n < 20; n++)
    expect(await client([proxy.login]).copy(`${name}@${digest}`, `${name}:t${n}`)).toBe("done");
  expect(proxy.requests(/manifests/)).toHaveLength(40);
  expect(proxy.log).toHaveLength(42);
  expect(connections).toBe(1);
  expect(await realDigest(repository, "t19")).toBe(digest);
});

test("the tags of one image share one check of its manifests", async () => {
  const { repository, digest } = await seedIndex();
  const proxy = await startProxy();
  const [registry, name] = [client(), `${proxy.host}/${repository}`];
  for (const tag of ["a", "b", "c"]) await registry.copy(`${name}@${digest}`, `${name}:${tag}`);
  expect(proxy.log.map(({ method }) => method)).toEqual(["GET", "GET", "HEAD", "HEAD", "HEAD", "PUT", "PUT", "PUT"]);
});

test("20 retags at once share the first ping and the token", async () => {
  const { repository, digest } = await seedIndex();
  const proxy = await startProxy({ auth: "token" });
  const name = `${proxy.host}/${repository}`;
  const retags = Array.from({ length: 20 }, (_, n) => client([proxy.login]).copy(`${name}@${digest}`, `${name}:t${n}`));
  expect(new Set(await Promise.all(retags))).toEqual(new Set(["done"]));
  expect(proxy.requests(/^GET \/(v2\/$|token)/)).toHaveLength(2);
});

test("across repositories, blobs are mounted and nested indexes stay whole", async () => {
  const { repository, entry } = await seedIndex();
  const { digest } = await pushIndex(repository, [entry]);
  const proxy = await startProxy({ auth: "token" });
  const to = newRepository();
  const retag = () => client([proxy.login]).copy(`${proxy.host}/${repository}@${digest}`, `${proxy.host}/${to}:v2`);
  expect(await retag()).toBe("done");
  expect(await pull(to, "v2")).toEqual(await pull(repository, digest));
  expect(proxy.requests(/^(GET|PUT) .*blobs/)).toEqual([]);
  expect(proxy.log.filter(({ repository, status }) => repository && status === 401)).toEqual([]);
  proxy.reset();
  expect(await retag()).toBe("done");
  expect(proxy.requests(/blobs|^PUT/)).toEqual([]);
});

test("tags that are copied at once share each transfer", async () => {
  const { repository, digest } = await seed();
  const target = await startProxy();
  const to = newRepository();
  const tags = ["a", "b", "c", "d"];
  await Promise.all(
    tags.map((tag) => client().copy(`${realRegistry()}/${repository}@${digest}`, `${target.host}/${to}:${tag}`)),
  );
  expect(target.requests(/^PUT .*blobs/)).toHaveLength(2);
  for (const tag of tags) expect(await realDigest(to, tag)).toBe(digest);
});

test("a registry that rejects mounts gets a stream", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy();
  proxy.fail(/mount=/, 403);
  const to = newRepository();
  await client().copy(`${proxy.host}/${repository}@${digest}`, `${proxy.host}/${to}`);
  expect(await pull(to, "latest")).toEqual(await pull(repository, digest));
});

test("across registries, each gets only its own login", async () => {
  const { repository, digest } = await seedIndex();
  const source = await startProxy({ auth: "token", password: "of-the-source" });
  const target = await startProxy({ auth: "basic", password: "of-the-target" });
  const to = newRepository();
  await client([source.login, target.login]).copy(`${source.host}/${repository}@${digest}`, `${target.host}/${to}:v1`);
  expect(await pull(to, "v1")).toEqual(await pull(repository, digest));
  for (const proxy of [source, target]) expect(proxy.log.filter(({ status }) => status === 401)).toHaveLength(1);
});

test.each([
  ["source", /^GET .*blobs/, "cut"],
  ["source", /^GET .*blobs/, "corrupt"],
  ["source", /^GET .*blobs/, 503],
  ["target", /^POST/, "reset"],
  ["target", /^PUT .*blobs/, "reset"],
  ["target", /^PUT .*blobs/, 502],
  ["target", /^PUT .*blobs/, "lose"],
  ["target", /^PUT .*manifests/, "lose"],
] as const)("a stream survives at the %s: %s %j", async (side, pattern, fault) => {
  const { repository, digest } = await seed({ layer: randomBytes(1 << 20) });
  const proxies = { source: await startProxy(), target: await startProxy({ immutableTags: true }) };
  const met = proxies[side].fail(pattern, fault, 2);
  const to = newRepository();
  await client().copy(`${proxies.source.host}/${repository}@${digest}`, `${proxies.target.host}/${to}:v1`);
  await met;
  expect(await pull(to, "v1")).toEqual(await pull(repository, digest));
});

test("a stream starts afresh when its token has expired", async () => {
  const { repository, digest } = await seed();
  const target = await startProxy({ auth: "token" });
  // Expires the token once, just before the first upload is judged.
  target.server.prependListener("request", function expire({ method }) {
    if (method !== "PUT") return;
    target.server.off("request", expire);
    target.expireTokens();
  });
  const to = newRepository();
  await client([target.login]).copy(`${realRegistry()}/${repository}@${digest}`, `${target.host}/${to}:v1`);
  expect(target.log.find(({ method }) => method === "PUT")?.status).toBe(401);
  expect(await pull(to, "v1")).toEqual(await pull(repository, digest));
});

test("a source that stays corrupt is named, and nothing is tagged", async () => {
  const { repository, digest } = await seed();
  const source = await startProxy();
  source.fail(/^GET .*blobs/, "corrupt");
  const to = newRepository();
  const error = await failure(client().copy(`${source.host}/${repository}@${digest}`, `${realRegistry()}/${to}:v1`));
  expect(error.message).toMatch(new RegExp(`^${source.host}/${repository}: .* has another digest`));
  expect(await realDigest(to, "v1")).toBeUndefined();
});

test("a layer is passed on while it still comes in", async () => {
  const layer = randomBytes(1 << 20);
  const { repository, digest, layer: blob } = await seed({ layer });
  const target = await startProxy();
  const uploading = new Promise((resolve) =>
    target.server.on("request", ({ url }) => url.includes(`digest=${encodeURIComponent(blob.digest)}`) && resolve(url)),
  );
  const store = await serve((_, response) => {
    response.write(layer.subarray(0, -1));
    uploading.then(() => response.end(layer.subarray(-1)));
  });
  const source = await startProxy();
  source.fail(new RegExp(blob.digest), { status: 307, headers: { location: `http://${store.host}/` } });
  const to = newRepository();
  await client().copy(`${source.host}/${repository}@${digest}`, `${target.host}/${to}:v1`);
  expect(await pull(to, "v1")).toContain(blob.digest);
});

test("a foreign layer is left where it is", async () => {
  const { repository, config } = await seed();
  const mediaType = "application/vnd.oci.image.layer.nondistributable.v1.tar+gzip";
  const layers = [{ mediaType, digest: NO_DIGEST, size: 1, urls: ["https://127.0.0.1:1/layer"] }];
  const body = JSON.stringify({ schemaVersion: 2, mediaType: MANIFEST, config, layers });
  // The real registry takes no foreign layers unless it is told to, so the proxy holds this manifest.
  const proxy = await startProxy();
  proxy.fail(new RegExp(`^GET .*manifests/${sha256(body)}`), { status: 200, body });
  proxy.fail(/^PUT .*manifests/, { status: 201 });
  let written;
  proxy.server.on("request", (request) => request.method === "PUT" && (written = buffer(request)));
  expect(await client().copy(`${proxy.host}/${repository}@${sha256(body)}`, `${proxy.host}/${newRepository()}`)).toBe(
    "done",
  );
  expect(String(await written)).toBe(body);
  expect(proxy.requests(new RegExp(NO_DIGEST.slice(7)))).toEqual([]);
});

test.each([
  ["index", "same"],
  ["manifest", "same"],
  ["index", "other"],
  ["manifest", "other"],
  ["layer", "other"],
] as const)("with its %s gone, a copy to the %s repository is missing", async (part, where) => {
  const { repository, digest, arm } = await seedIndex();
  const source = `${realRegistry()}/${repository}@${digest}`;
  await client().inspect(source);
  const paths = {
    index: `manifests/${digest}`,
    manifest: `manifests/${arm.digest}`,
    layer: `blobs/${arm.layer.digest}`,
  };
  await call("DELETE", `${repository}/${paths[part]}`);
  const to = where === "same" ? repository : newRepository();
  expect(await client().copy(source, `${realRegistry()}/${to}:v2`)).toBe("missing");
  expect(await realDigest(to, "v2")).toBeUndefined();
});

test("a lost platform is noticed where the registry would take the index all the same", async () => {
  const { repository, digest, arm } = await seedIndex();
  const proxy = await startProxy();
  void proxy.fail(/^PUT/, { status: 201 });
  await call("DELETE", `${repository}/manifests/${arm.digest}`);
  expect(await client().copy(`${proxy.host}/${repository}@${digest}`, `${proxy.host}/${repository}:v2`)).toBe(
    "missing",
  );
});

test("a copy restores a platform that the destination has lost under the right tag", async () => {
  const { repository, digest, arm } = await seedIndex();
  const to = newRepository();
  const copy = () => client().copy(`${realRegistry()}/${repository}@${digest}`, `${realRegistry()}/${to}:v1`);
  await copy();
  await call("DELETE", `${to}/manifests/${arm.digest}`);
  expect(await copy()).toBe("done");
  expect(await pull(to, "v1")).toEqual(await pull(repository, digest));
});

test("a registry that wrongly misses a part is asked again", async () => {
  const { repository, digest } = await seed();
  const { host, fail } = await startProxy();
  fail(/^PUT/, refusal(400, "MANIFEST_BLOB_UNKNOWN", "blob unknown to registry"), 3);
  expect(await client().copy(`${host}/${repository}@${digest}`, `${host}/${repository}:v2`)).toBe("done");
  expect(await realDigest(repository, "v2")).toBe(digest);
});

test("an immutable tag is success at the wanted digest, and at another an error that names both", async () => {
  const { repository, digest } = await seed();
  const other = await pushImage(repository);
  const name = `${(await startProxy({ immutableTags: true })).host}/${repository}`;
  expect(await client().copy(`${name}@${digest}`, `${name}:v1`)).toBe("done");
  const { message } = await failure(client().copy(`${name}@${other.digest}`, `${name}:v1`));
  expect(message).toContain(`${name}: the tag "v1" is at ${digest} and cannot be moved to ${other.digest}`);
});

test.each([
  [400, "TAG_INVALID"],
  [400, "MANIFEST_INVALID"],
  [403, "DENIED"],
  [405, "UNSUPPORTED"],
  [409, "TAG_IMMUTABLE"],
  [412, "PRECONDITION"],
])("a tag that stays put with %d %s is a TagRefused", async (status, code) => {
  const { repository, digest } = await seed();
  const other = await pushImage(repository);
  const proxy = await startProxy({ auth: "token" });
  proxy.fail(/^PUT .*manifests/, refusal(status, code, "the tag is immutable"));
  const name = `${proxy.host}/${repository}`;
  const move = (tag: string) => failure(client([proxy.login]).copy(`${name}@${other.digest}`, `${name}:${tag}`));
  const error = await move("v1");
  expect(error).toBeInstanceOf(TagRefused);
  expect(error).toMatchObject({ subject: name, tag: `${name}:v1`, held: digest });
  const added = await move("new");
  expect(added instanceof TagRefused).toBe(code !== "MANIFEST_INVALID");
  expect(added).not.toHaveProperty("held", expect.anything());
});

test.each(["basic", "token"] as const)("a %s login that may only pull is no TagRefused", async (auth) => {
  const { repository } = await seed();
  const { digest } = await pushImage(repository);
  const proxy = await startProxy({ auth, readOnly: true });
  const name = `${proxy.host}/${repository}`;
  for (const tag of ["v1", "new"]) {
    const error = await failure(client([proxy.login]).copy(`${name}@${digest}`, `${name}:${tag}`));
    expect(error).not.toBeInstanceOf(TagRefused);
  }
});

test.each([
  ["source", /manifests/, 401],
  ["source", /blobs/, "reset"],
  ["source", /blobs/, "cut"],
  ["target", /manifests/, 503],
  ["target", /^PUT .*blobs/, "reset"],
  ["target", /^PUT .*manifests/, 400],
] as const)("a failure at the %s names its repository: %s %j", async (side, pattern, fault) => {
  const { repository, digest } = await seed();
  const proxies = { source: await startProxy(), target: await startProxy() };
  proxies[side].fail(pattern, fault);
  const source = `${proxies.source.host}/${repository}@${digest}`;
  const target = `${proxies.target.host}/${newRepository()}:v1`;
  const error = await failure(client().copy(source, target));
  expect([error.concerns(source), error.concerns(target)]).toEqual([side === "source", side === "target"]);
});

test("a registry that rewrites the manifest is an error", async () => {
  const { repository, digest } = await seed();
  const { host, fail } = await startProxy();
  fail(/^PUT/, { status: 201, headers: { "docker-content-digest": NO_DIGEST } });
  const { message } = await failure(client().copy(`${host}/${repository}@${digest}`, `${host}/${repository}:v2`));
  expect(message).toContain(`changed the manifest ${digest} into ${NO_DIGEST}`);
});

test("the source needs a digest, and the tag may have none", async () => {
  const name = `${realRegistry()}/app`;
  await expect(client().copy(`${name}:v1`, `${name}:v2`)).rejects.toThrow("by its digest");
  await expect(client().copy(`${name}@${NO_DIGEST}`, `${name}@${NO_DIGEST}`)).rejects.toThrow("a tag has no digest");
});
