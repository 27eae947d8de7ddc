import { realDigest, realRegistry, startProxy } from "../../support/proxy";
import { client, failure, MANIFEST, NO_DIGEST, pushImage, seed, sha256, tagsOf } from "../images";

test("a marker is found for its image and its text alone, and leaves no tag", async () => {
  const { repository, digest } = await seed();
  const other = await pushImage(repository);
  const name = `${realRegistry()}/${repository}`;
  expect(await client().hasMarker(`${name}@${digest}`, "one")).toBe(false);
  await client().addMarker(`${name}@${digest}`, "one");
  expect(await client().hasMarker(`${name}@${digest}`, "one")).toBe(true);
  expect(await client().hasMarker(`${name}@${digest}`, "two")).toBe(false);
  expect(await client().hasMarker(`${name}@${other.digest}`, "one")).toBe(false);
  expect(await client().hasMarker(`${name}@${NO_DIGEST}`, "one")).toBe(false);
  expect((await failure(client().addMarker(`${name}@${NO_DIGEST}`, "one"))).status).toBe(404);
  expect(await tagsOf(repository)).toEqual(["v1"]);
});

test("a marker's bytes stay as they are, since they are its address", async () => {
  const { repository, digest, entry } = await seed();
  await client().addMarker(`${realRegistry()}/${repository}@${digest}`, "one");
  const empty = `{"mediaType":"application/vnd.oci.empty.v1+json","digest":"${sha256("{}")}","size":2}`;
  const bytes =
    `{"schemaVersion":2,"mediaType":"${MANIFEST}","artifactType":"application/vnd.pulumi-bake.proof.v1+json",` +
    `"config":${empty},"layers":[${empty}],"subject":{"mediaType":"${MANIFEST}","digest":"${digest}",` +
    `"size":${entry.size}},"annotations":{"pulumi-bake.proof":"one"}}`;
  expect(await realDigest(repository, sha256(bytes))).toBe(sha256(bytes));
});

test("after a repository's first marker, writing or finding one is a single request", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy();
  const image = `${proxy.host}/${repository}@${digest}`;
  await client().addMarker(image, "one");
  proxy.reset();
  await client().addMarker(image, "two");
  await client().hasMarker(image, "two");
  expect(proxy.log.map(({ method }) => method)).toEqual(["PUT", "HEAD"]);
});

test("a marker that the registry will not take a second time is there all the same", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy();
  const image = `${proxy.host}/${repository}@${digest}`;
  await client().addMarker(image, "one");
  proxy.fail(/^PUT .*manifests/, 409);
  await client().addMarker(image, "one");
  expect((await failure(client().addMarker(image, "two"))).status).toBe(409);
});

test("markers go with their image, and stay with it", async () => {
  const { repository, digest } = await seed({ tags: ["mine", "theirs"] });
  const image = `${realRegistry()}/${repository}@${digest}`;
  await client().addMarker(image, "one");
  const markers = ["one", "never written"];
  expect(await client().deleteImage(image, { ownerTag: "mine", tags: [], markers })).toMatchObject({ deleted: false });
  expect(await client().hasMarker(image, "one")).toBe(true);
  expect(await client().deleteImage(image, { ownerTag: "theirs", tags: [], markers })).toEqual({ deleted: true });
  expect(await client().hasMarker(image, "one")).toBe(false);
});
