import { realDigest, realRegistry, startProxy } from "../../support/proxy";
import { client, failure, pull, pushImage, pushIndex, seed, tagsOf } from "../images";

const own = { ownerTag: "mine", tags: ["v1"] };
const deleteImage = (repository: string, digest: string, host = realRegistry(), owned = own) =>
  client().deleteImage(`${host}/${repository}@${digest}`, owned);

test("deletes an image that only our tags use, and no other", async () => {
  const { repository, digest } = await seed({ tags: ["v1", "mine"] });
  const other = await pushImage(repository);
  await pushIndex(repository, [other.entry], ["other"]);
  expect(await deleteImage(repository, digest)).toEqual({ deleted: true });
  expect(await realDigest(repository, digest)).toBeUndefined();
  expect(await tagsOf(repository)).toEqual(["other"]);
  expect(await deleteImage(repository, digest)).toEqual({ deleted: true });
});

test("through a rename the image stays, and its last user deletes it", async () => {
  const { repository, digest } = await seed({ tags: ["v1", "mine", "renamed"] });
  const proxy = await startProxy({ auth: "token" });
  const image = `${proxy.host}/${repository}@${digest}`;
  const kept = await client([proxy.login]).deleteImage(image, own);
  expect(kept).toEqual({ deleted: false, shared: true, reason: 'the tag "renamed" still uses it' });
  expect(await tagsOf(repository)).toEqual(["renamed", "v1"]);
  expect(await pull(repository, "v1")).toContain(digest);
  expect(await client([proxy.login]).deleteImage(image, { ...own, ownerTag: "renamed" })).toEqual({ deleted: true });
  expect(await tagsOf(repository)).toEqual([]);
});

test("two users that leave at once leave nothing", async () => {
  const { repository, digest } = await seed({ tags: ["v1", "a", "b"] });
  await Promise.all(
    ["a", "b"].map((ownerTag) => deleteImage(repository, digest, realRegistry(), { ...own, ownerTag })),
  );
  expect(await realDigest(repository, digest)).toBeUndefined();
});

test.each(["bundle", "v1"])("keeps an image inside a nested index that is tagged %s", async (tag) => {
  const { repository, digest, entry } = await seed({ tags: ["mine"] });
  await pushIndex(repository, [await pushIndex(repository, [entry])], [tag]);
  expect(await deleteImage(repository, digest)).toMatchObject({ deleted: false, shared: true });
  expect(await pull(repository, tag)).toContain(digest);
});

test("an owner tag that has moved on to a newer image stays there", async () => {
  const { repository, digest } = await seed({ tags: ["theirs"] });
  const newer = await pushImage(repository, { tags: ["v1", "mine"] });
  expect(await deleteImage(repository, digest)).toMatchObject({ deleted: false });
  expect(await realDigest(repository, "mine")).toBe(newer.digest);
});

test("lists the tags once and looks each up once, however many signatures go with the image", async () => {
  const { repository, digest } = await seed();
  await pushImage(repository, { tags: ["unrelated"] });
  for (const suffix of ["sig", "att"]) await pushImage(repository, { tags: [`${digest.replace(":", "-")}.${suffix}`] });
  const proxy = await startProxy();
  expect(await deleteImage(repository, digest, proxy.host)).toEqual({ deleted: true });
  expect(await tagsOf(repository)).toEqual(["unrelated"]);
  expect(proxy.requests(/tags\/list|unrelated/)).toHaveLength(2);
});

test("follows the pages of the tag list", async () => {
  const { repository, digest } = await seed({ tags: ["v1", "mine", "zz"] });
  const link = '<list?last=a>; rel="prev", <list?last=v1>; rel="next"';
  const { host, fail } = await startProxy();
  fail(/tags\/list$/, { status: 200, headers: { link }, body: { tags: ["mine", "v1"] } });
  expect((await deleteImage(repository, digest, host)).reason).toContain('"zz"');
});

test.each([
  [/tags\/list/, 503],
  [/tags\/list/, 403],
  [/tags\/list/, 404],
  [/tags\/list/, { status: 200, body: {} }],
  [/tags\/list/, { status: 200, body: { tags: [] }, headers: { link: "<list>; rel=next" } }],
  [/manifests\/unrelated/, 500],
  [/manifests\/unrelated/, { status: 404, body: "no route" }],
  [/^DELETE/, { status: 404, body: "no route" }],
])("in doubt, keeps: %s %j", async (pattern, fault) => {
  const { repository, digest } = await seed();
  await pushImage(repository, { tags: ["unrelated"] });
  const { host, fail } = await startProxy();
  fail(pattern, fault);
  const outcome = await deleteImage(repository, digest, host).catch((error) => error);
  expect(outcome.deleted === false || outcome.name === "RegistryError").toBe(true);
  expect(await realDigest(repository, "v1")).toBe(digest);
});

test.each([[[]], [["theirs"]]])(
  "a registry that forbids deletes gives a reason and is left as it was",
  async (more) => {
    const { repository, digest } = await seed({ tags: ["mine", ...more] });
    const proxy = await startProxy({ noDeletes: true });
    const outcome = await deleteImage(repository, digest, proxy.host);
    expect(outcome).toMatchObject({ deleted: false, reason: expect.stringContaining("UNSUPPORTED") });
    expect(outcome.shared).toBeFalsy();
    expect(proxy.requests(/^PUT/)).toEqual([]);
  },
);

test("the next try removes an owner tag that an interrupted one left half removed", async () => {
  const { repository, digest } = await seed({ tags: ["mine", "theirs"] });
  const proxy = await startProxy({
    intercept: ({ method, manifest }) => {
      if (method !== "DELETE") return undefined;
      return manifest === "mine" ? 405 : proxy.requests(/^PUT/).length > 0 ? "reset" : undefined;
    },
  });
  await failure(deleteImage(repository, digest, proxy.host));
  await deleteImage(repository, digest);
  expect(await tagsOf(repository)).toEqual(["theirs"]);
});
