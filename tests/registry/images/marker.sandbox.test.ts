import { realDigest, realRegistry, startProxy } from "../../support/proxy";
import { client, failure, MANIFEST, NO_DIGEST, pushImage, seed, sha256, tagsOf } from "../images";

test("a proof is found for its image and its text alone, and leaves no tag", async () => {
  const { repository, digest } = await seed();
  const other = await pushImage(repository);
  const name = `${realRegistry()}/${repository}`;
  expect(await client().hasProof(`${name}@${digest}`, "one")).toBe(false);
  await client().addProof(`${name}@${digest}`, "one");
  expect(await client().hasProof(`${name}@${digest}`, "one")).toBe(true);
  expect(await client().hasProof(`${name}@${digest}`, "two")).toBe(false);
  expect(await client().hasProof(`${name}@${other.digest}`, "one")).toBe(false);
  expect(await client().hasProof(`${name}@${NO_DIGEST}`, "one")).toBe(false);
  expect((await failure(client().addProof(`${name}@${NO_DIGEST}`, "one"))).status).toBe(404);
  expect(await tagsOf(repository)).toEqual(["v1"]);
});

test("a proof's bytes stay as they are, since they are its address", async () => {
  const { repository, digest, entry } = await seed();
  await client().addProof(`${realRegistry()}/${repository}@${digest}`, "one");
  const empty = `{"mediaType":"application/vnd.oci.empty.v1+json","digest":"${sha256("{}")}","size":2}`;
  const bytes =
    `{"schemaVersion":2,"mediaType":"${MANIFEST}","artifactType":"application/vnd.pulumi-bake.proof.v1+json",` +
    `"config":${empty},"layers":[${empty}],"subject":{"mediaType":"${MANIFEST}","digest":"${digest}",` +
    `"size":${entry.size}},"annotations":{"pulumi-bake.proof":"one"}}`;
  expect(await realDigest(repository, sha256(bytes))).toBe(sha256(bytes));
});

test("after a repository's first proof, writing or finding one is a single request", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy();
  const image = `${proxy.host}/${repository}@${digest}`;
  await client().addProof(image, "one");
  proxy.reset();
  await client().addProof(image, "two");
  await client().hasProof(image, "two");
  expect(proxy.log.map(({ method }) => method)).toEqual(["PUT", "HEAD"]);
});

test("a proof that the registry will not take a second time is there all the same", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy();
  const image = `${proxy.host}/${repository}@${digest}`;
  await client().addProof(image, "one");
  proxy.fail(/^PUT .*manifests/, 409);
  await client().addProof(image, "one");
  expect((await failure(client().addProof(image, "two"))).status).toBe(409);
});

test("proofs go with their image, and stay with it", async () => {
  const { repository, digest } = await seed({ tags: ["mine", "theirs"] });
  const image = `${realRegistry()}/${repository}@${digest}`;
  await client().addProof(image, "one");
  const proofs = ["one", "never written"];
  expect(await client().release(image, { marker: "mine", tags: [], proofs })).toMatchObject({ deleted: false });
  expect(await client().hasProof(image, "one")).toBe(true);
  expect(await client().release(image, { marker: "theirs", tags: [], proofs })).toEqual({ deleted: true });
  expect(await client().hasProof(image, "one")).toBe(false);
});
