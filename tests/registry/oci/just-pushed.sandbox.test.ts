import { type Proxy, realDigest, startProxy } from "../../support/proxy";
import { refusal } from "../../support/server";
import { client, clientWith, failure, NO_DIGEST, readFrom, seed, seedIndex } from "../images";

const unknown = refusal(404, "MANIFEST_UNKNOWN", "manifest unknown");
const unsigned = refusal(412, "PROJECTPOLICYVIOLATION", "The image is not signed by cosign.");
const denied = refusal(403, "DENIED", "not authorized to perform ecr:GetDownloadUrlForLayer");

function afterPush(proxy: Proxy, { repository, digest }, read?) {
  const name = `${proxy.host}/${repository}`;
  const registry = clientWith({ logins: [proxy.login], justPushed: { digest, repositories: [name], read } });
  return { registry, name, image: `${name}@${digest}` };
}

test("all that follows a push takes one token, and one request for each step", async () => {
  const seeded = await seedIndex();
  const proxy = await startProxy({ auth: "token" });
  const { registry, name, image } = afterPush(proxy, seeded);
  await registry.inspect(image);
  for (const tag of ["a", "b"]) expect(await registry.copy(image, `${name}:${tag}`)).toBe("done");
  expect(proxy.log.map(({ method, manifest, path }) => `${method} ${manifest ?? path}`)).toEqual([
    "GET /v2/",
    "GET /token",
    `GET ${seeded.digest}`,
    "PUT a",
    "PUT b",
  ]);
});

test("a replica that lags is waited for, when it is read and when it takes the tag", async () => {
  const seeded = await seed();
  const proxy = await startProxy();
  proxy.fail(/^GET .*manifests/, unknown, 6);
  proxy.fail(/^GET .*blobs/, unknown, 3);
  proxy.fail(/^PUT/, refusal(400, "MANIFEST_BLOB_UNKNOWN", "blob unknown to registry"), 6);
  const { registry, name, image } = afterPush(proxy, seeded);
  expect((await registry.inspect(image))?.platformDigests).toEqual({ "linux/amd64": seeded.digest });
  expect(await registry.copy(image, `${name}:v2`)).toBe("done");
  expect(await realDigest(seeded.repository, "v2")).toBe(seeded.digest);
});

test("another image of the repository is not waited for", async () => {
  const proxy = await startProxy();
  const { registry, name } = afterPush(proxy, await seed());
  expect(await registry.runtimeOf(`${name}@${NO_DIGEST}`)).toBeUndefined();
  expect(proxy.requests(/manifests/)).toHaveLength(1);
});

test.each([
  ["shows no blobs", /^(GET|HEAD) .*blobs/, denied],
  ["shows only signed images", /^(GET|HEAD) .*(manifests|blobs)/, unsigned],
  ["has not seen the push", /^(GET|HEAD) .*(manifests|blobs)/, unknown],
])("where the registry %s, the builder's copy serves", async (_, pattern, fault) => {
  const seeded = await seed();
  const proxy = await startProxy({ auth: "token" });
  proxy.fail(pattern, fault);
  const { registry, name, image } = afterPush(proxy, seeded, readFrom(seeded.repository));
  expect((await registry.inspect(image))?.platformDigests).toEqual({ "linux/amd64": seeded.digest });
  expect(Object.keys(await registry.runtimeOf(image))).toEqual(["linux/amd64"]);
  await registry.addMarker(image, "marker");
  expect(await registry.copy(image, `${name}:v2`)).toBe("done");
  expect(await realDigest(seeded.repository, "v2")).toBe(seeded.digest);
});

test.each([
  ["is of other bytes", async () => Buffer.from("{}")],
  ["cannot be read", () => Promise.reject(new Error("no history"))],
])("if the builder's copy %s, the registry's refusal stands", async (_, read) => {
  const proxy = await startProxy();
  proxy.fail(/manifests/, unsigned);
  const { registry, image } = afterPush(proxy, await seed(), read);
  expect((await failure(registry.inspect(image))).status).toBe(412);
});

test("with no blob reads, inspect gives the digest, and what needs the config fails", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy({ auth: "token" });
  proxy.fail(/^GET .*blobs/, denied);
  const [registry, image] = [client([proxy.login]), `${proxy.host}/${repository}:v1`];
  expect(await registry.inspect(image)).toEqual({ digest, platformDigests: {} });
  expect((await failure(registry.runtimeOf(image))).status).toBe(403);
  expect((await failure(registry.baseConfigOf(image))).status).toBe(403);
});
