// What stays and what goes, in the real registry. The stacks are written by hand.
import type { PushedImage } from "../../provider/lifecycle";
import { applyPrune, planPrune, type StackResource } from "../../provider/prune";
import { client, failure, newRepository, pull, pushImage, pushIndex, tagsOf } from "../registry/images";
import { realDigest, startProxy } from "../support/proxy";
import { refusal } from "../support/server";

/** A repository, and a resource whose tags are those that start with "v" or "reuse". */
async function setUp() {
  const [proxy, repository, registry] = [await startProxy(), newRepository(), client()];
  const name = `${proxy.host}/${repository}`;
  const pushed: PushedImage[] = [];
  const others: StackResource[] = [];
  const resources = () => [{ stack: "dev", urn: "app", properties: {}, pushed }, ...others];
  const plan = (keep = 1) => planPrune(resources(), { registry, keep });
  return {
    proxy,
    repository,
    registry,
    name,
    plan,
    /** Pushes an index of one platform and an attestation, as BuildKit does. */
    async push(tags: string[] = [], { platform = undefined, markers = [], caches = [] } = {}) {
      platform ??= await pushImage(repository);
      const attestation = await pushImage(repository, { platform: "unknown/unknown" });
      const entry = await pushIndex(repository, [platform.entry, attestation.entry], tags);
      const ownsTag = (tag: string) => /^(v|reuse)/.test(tag);
      pushed.push({ digest: entry.digest, repositories: [name], ownsTag, markers, caches });
      return { digest: entry.digest, entry, platform, attestation };
    },
    mention: (properties: unknown) => others.push({ stack: "prod", urn: "service", properties }),
    prune: async (keep?: number) => applyPrune(await plan(keep), { registry }),
    have: (...images: { digest: string }[]) =>
      Promise.all(images.map(async ({ digest }) => Boolean(await realDigest(repository, digest)))),
  };
}

test("an old image goes with its tags, platforms, signature and marker, and a second run finds nothing", async () => {
  const { repository, registry, name, proxy, push, plan, prune, have } = await setUp();
  const old = await push(["v1", "reuse-1"], { markers: ["identity"] });
  await registry.addMarker(`${name}@${old.digest}`, "identity");
  const marker = { digest: proxy.log.findLast(({ method }) => method === "PUT")!.manifest! };
  const signature = await pushImage(repository, { tags: [`${old.platform.digest.replace(":", "-")}.sig`] });
  const newest = await push(["v2"]);
  const parts = [old, old.platform, old.attestation, signature, marker];
  expect(await have(...parts)).not.toContain(false);

  proxy.reset();
  expect(await prune()).toEqual([]);
  expect(proxy.requests(/tags\/list/)).toHaveLength(1);
  expect(await have(...parts)).not.toContain(true);
  expect(await tagsOf(repository)).toEqual(["v2"]);
  await pull(repository, "v2");
  const [{ items, spared }] = await plan();
  expect(items).toMatchObject([{ digest: newest.digest, size: newest.platform.layer.size }]);
  expect(spared).toEqual([newest.digest, newest.platform.digest, newest.attestation.digest]);
});

test("each image that stays has its reason, and stays whole", async () => {
  const { repository, name, push, mention, plan, prune, have } = await setUp();
  const [byDigest, , byPlatform, , bundled] = [
    await push(),
    await push(["v2"]),
    await push(),
    await push(["v4", "theirs"]),
    await push(),
  ];
  const [old] = [await push(["v6"]), await push(), await push()];
  const bundle = await pushIndex(repository, [bundled.entry], ["bundle"]);
  mention([byDigest.digest, `${name}:v2`, byPlatform.platform.digest]);

  const [{ items }] = await plan(2);
  expect(items.map(({ reason }) => reason)).toEqual([
    'mentioned by "service" in stack prod',
    'its tag "v2" is mentioned by "service" in stack prod',
    'one of its platforms is mentioned by "service" in stack prod',
    'its tag "theirs" is not from these stacks',
    `the index ${bundle.digest} contains it`,
    undefined,
    'among the newest of "app" in stack dev',
    'among the newest of "app" in stack dev',
  ]);
  await prune(2);
  expect(await have(old)).toEqual([false]);
  for (const { digest } of items.filter(({ reason }) => reason)) await pull(repository, digest);
});

test.each(["newest", "tagged by others", "mentioned, but not ours"])(
  "a platform stays for an index that is %s",
  async (kind) => {
    const { repository, name, push, mention, prune, have } = await setUp();
    const old = await push();
    const user =
      kind === "newest"
        ? await push([], old)
        : await pushIndex(repository, [old.platform.entry], kind.startsWith("tagged") ? ["theirs"] : []);
    if (kind !== "newest") await push();
    if (kind.startsWith("mentioned")) mention([`${name}@${user.digest}`, old.platform.digest]);
    await prune();
    expect(await have(old, old.attestation)).toEqual([false, false]);
    await pull(repository, user.digest);
  },
);

test("only the newest cache stays, and one that others have tagged", async () => {
  const { repository, name, push, prune } = await setUp();
  for (const tags of [["cache-1"], ["cache-2", "theirs"], ["cache-3"]]) {
    await pushImage(repository, { tags });
    await push([], { caches: [`${name}:${tags[0]}`] });
  }
  await push();
  await prune(10);
  expect(await tagsOf(repository)).toEqual(["cache-2", "cache-3", "theirs"]);
});

test("an image that the registry will not delete stays whole, with the platform that it shares", async () => {
  const { repository, proxy, push, prune, have } = await setUp();
  const locked = await push();
  const twin = await push([], locked);
  void proxy.fail(new RegExp(`^DELETE .*${locked.digest}`), refusal(412, "PRECONDITION", "it is immutable"), 1);
  expect(await prune(0)).toMatchObject([
    { item: { digest: locked.digest }, reason: expect.stringContaining("immutable") },
  ]);
  expect(await have(twin)).toEqual([false]);
  await pull(repository, locked.digest);
  await prune(0);
  expect(await have(locked, locked.platform)).toEqual([false, false]);
});

test("a run that is stopped finishes its image, and the next does the rest", async () => {
  const { registry, push, plan, prune, have } = await setUp();
  const [first, second] = [await push(), await push()];
  const interrupt = new AbortController();
  await applyPrune(await plan(0), { registry, stop: interrupt.signal, onDeleted: () => interrupt.abort() });
  expect(await have(first, first.platform, second)).toEqual([false, false, true]);
  await prune(0);
  expect(await have(second, second.platform)).toEqual([false, false]);
});

test.each([/tags\/list/, /manifests\/theirs/])("nothing is deleted if %s cannot be read", async (pattern) => {
  const { repository, proxy, push, prune } = await setUp();
  await push(["v1"]);
  await pushImage(repository, { tags: ["theirs"] });
  void proxy.fail(pattern, 403);
  expect((await failure(prune(0))).status).toBe(403);
  expect(proxy.requests(/^DELETE/)).toEqual([]);
});
