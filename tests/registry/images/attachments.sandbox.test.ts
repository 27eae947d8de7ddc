import { randomUUID } from "node:crypto";
import { realDigest, realRegistry, startProxy } from "../../support/proxy";
import { refusal } from "../../support/server";
import {
  call,
  client,
  clientWith,
  failure,
  MANIFEST,
  newRepository,
  pull,
  pushBlob,
  pushImage,
  pushIndex,
  pushManifest,
  seed,
  seedIndex,
  tagsOf,
} from "../images";
import { attach, fallbackTag, read, referrersIn, withReferrersApi } from "../referrers";

const kinds = { tag: () => startProxy(), API: withReferrersApi };

/** Writes one of cosign's tags, with a layer for each name. */
async function tagAsCosign(repository: string, digest: string, suffix: string, ...names: string[]) {
  const config = await pushBlob(repository, names.join(), "application/vnd.oci.image.config.v1+json");
  const payload = await pushBlob(repository, "payload", "application/vnd.dev.cosign.simplesigning.v1+json");
  const layers = names.map((name) => ({ ...payload, annotations: { "dev.cosignproject.cosign/signature": name } }));
  const tag = `${fallbackTag(digest)}.${suffix}`;
  return { tag, ...(await pushManifest(repository, MANIFEST, { config, layers }, [tag])) };
}

/** A copy between two hosts into a new repository, which can be made again and again. */
function promotion({ repository, digest }, source = realRegistry(), target = realRegistry()) {
  const to = newRepository();
  const warnings: string[] = [];
  const promote = () =>
    clientWith({ warn: (message) => warnings.push(message) }).copy(
      `${source}/${repository}@${digest}`,
      `${target}/${to}:v1`,
    );
  return { to, warnings, promote };
}

test.each([
  ["tag", "tag"],
  ["tag", "API"],
  ["API", "tag"],
  ["API", "API"],
])("referrers that are listed by %s arrive where they are listed by %s", async (fromKind, toKind) => {
  const image = await seedIndex();
  const [source, target] = [await kinds[fromKind](), await kinds[toKind]()];
  const sbom = await attach(source, image.repository, image.entry, "application/spdx+json");
  const ofSbom = await attach(source, image.repository, sbom);
  const ofArm = await attach(source, image.repository, image.arm.entry);
  await client().addMarker(`${source.host}/${image.repository}@${image.digest}`, "marker");

  const { to, warnings, promote } = promotion(image, source.host, target.host);
  expect(await promote()).toBe("done");
  const subjects = [image.digest, sbom.digest, image.arm.digest];
  const lists = await Promise.all(subjects.map((subject) => referrersIn(target, to, subject)));
  expect(lists).toEqual([[sbom], [ofSbom], [ofArm]]);
  for (const { digest } of lists.flat()) expect(await pull(to, digest)).toEqual(await pull(image.repository, digest));
  expect(await tagsOf(to)).toEqual(toKind === "API" ? ["v1"] : [...subjects.map(fallbackTag).sort(), "v1"]);
  expect(await client().hasMarker(`${target.host}/${to}@${image.digest}`, "marker")).toBe(false);
  expect(target.requests(/^PUT/).at(-1)).toMatch(/manifests\/v1$/);

  const [theirs, late] = [await attach(target, to, image.entry), await attach(source, image.repository, image.entry)];
  await promote();
  expect(await referrersIn(target, to, image.digest)).toEqual([sbom, theirs, late]);
  target.reset();
  await promote();
  expect(target.requests(/^(PUT|POST)/)).toEqual([]);
  expect(warnings).toEqual([]);
});

test("a fallback tag's entries that are gone, or of another subject, are left out", async () => {
  const image = await seed();
  const proxy = await startProxy();
  const { to, warnings, promote } = promotion(image);
  await promote();
  const [kept, gone] = [await attach(proxy, image.repository, image.entry), await attach(proxy, to, image.entry)];
  const stranger = await pushImage(image.repository);
  await pushIndex(image.repository, [kept, kept, stranger.entry], [fallbackTag(image.digest)]);
  await call("DELETE", `${to}/manifests/${gone.digest}`);
  await promote();
  expect(await referrersIn(proxy, to, image.digest)).toEqual([kept]);
  expect(await realDigest(to, stranger.digest)).toBeUndefined();
  expect(warnings).toEqual([]);
});

test("two sources that are copied at once both reach the fallback tag", async () => {
  const image = await seed();
  const proxy = await startProxy();
  const twin = promotion(image);
  await twin.promote();
  const sources = [image.repository, twin.to];
  for (const source of sources) await attach(proxy, source, image.entry);
  const to = newRepository();
  const copy = (source: string) => client().copy(`${proxy.host}/${source}@${image.digest}`, `${proxy.host}/${to}`);
  await Promise.all(sources.map(copy));
  expect(await referrersIn(proxy, to, image.digest)).toHaveLength(2);
});

test("cosign's tags travel, and the destination keeps its own signatures and SBOM", async () => {
  const image = await seedIndex();
  const { repository, digest } = image;
  const sbom = await tagAsCosign(repository, digest, "sbom", "first");
  const attached = [
    await tagAsCosign(repository, digest, "sig", "staging"),
    await tagAsCosign(repository, digest, "att", "scan"),
    await tagAsCosign(repository, image.amd.digest, "sig", "of a platform"),
    await tagAsCosign(repository, sbom.digest, "sig", "of the SBOM"),
    sbom,
  ];
  const { to, warnings, promote } = promotion(image);
  await promote();
  for (const { tag } of attached) expect(await pull(to, tag)).toEqual(await pull(repository, tag));
  expect(warnings).toEqual([]);

  const { tag } = await tagAsCosign(to, digest, "sig", "staging", "production");
  await tagAsCosign(repository, digest, "sig", "staging", "tested");
  await tagAsCosign(repository, digest, "sbom", "second");
  await promote();
  const signers = (await read(to, tag)).layers.flatMap(({ annotations }) => Object.values(annotations));
  expect(signers).toEqual(["production", "staging", "tested"]);
  expect(await realDigest(to, sbom.tag)).toBe(sbom.digest);
  expect(warnings).toEqual([expect.stringContaining("has another SBOM")]);
});

describe("a signature that cannot be copied", () => {
  async function signed() {
    const image = await seed();
    const proxies = { source: await startProxy(), target: await startProxy() };
    await tagAsCosign(image.repository, image.digest, "sig", randomUUID());
    const referrer = await attach(proxies.source, image.repository, image.entry);
    return { image, referrer, proxies, ...promotion(image, proxies.source.host, proxies.target.host) };
  }

  test.each([
    ["source", /referrers/],
    ["source", /\.sig$/],
    ["target", /^PUT .*\.sig$/],
  ])("for now, at the %s (%s), fails the copy before the tag moves", async (side, pattern) => {
    const { image, proxies, to, promote } = await signed();
    proxies[side].fail(pattern, 503);
    expect((await failure(promote())).subject).toContain(proxies[side].host);
    expect(await realDigest(to, "v1")).toBeUndefined();
    proxies[side].reset();
    await promote();
    expect(await tagsOf(to)).toContain(`${fallbackTag(image.digest)}.sig`);
  });

  test.each([
    ["source", /referrers/, 403],
    ["source", /\.sig$/, 403],
    ["target", /^PUT .*\.sig$/, refusal(400, "MANIFEST_INVALID", "unknown media type")],
  ])("for good, at the %s (%s), is a warning, and the others arrive", async (side, pattern, fault) => {
    const { image, referrer, proxies, to, warnings, promote } = await signed();
    proxies[side].fail(pattern, fault);
    expect(await promote()).toBe("done");
    expect(warnings).toEqual([expect.stringContaining(`${to} may lack some of them: ${proxies[side].host}`)]);
    expect(await referrersIn(proxies.target, to, image.digest)).toEqual([referrer]);
  });

  test("from a source that is gone is a warning, if the image is there already", async () => {
    const { proxies, warnings, promote } = await signed();
    await promote();
    await proxies.source.close();
    expect(await promote()).toBe("done");
    expect(warnings).toEqual([expect.stringContaining("cannot reach")]);
  });
});

test.each(["tag", "API"])("deleteImage deletes an image with what refers to it by %s, and no more", async (kind) => {
  const { repository, digest, entry } = await seed({ tags: ["mine"] });
  const other = await pushImage(repository, { tags: ["other"] });
  const proxy = await kinds[kind]();
  const referrer = await attach(proxy, repository, entry);
  const [nested, tagged] = [await attach(proxy, repository, referrer), await attach(proxy, repository, entry)];
  await call(
    "PUT",
    `${repository}/manifests/kept`,
    (await call("GET", `${repository}/manifests/${tagged.digest}`)).bytes,
    MANIFEST,
  );
  await tagAsCosign(repository, digest, "sig", "staging");
  const sboms = [
    await tagAsCosign(repository, digest, "sbom", "same"),
    await tagAsCosign(repository, other.digest, "sbom", "same"),
  ];

  const deletion = await client().deleteImage(`${proxy.host}/${repository}@${digest}`, { ownerTag: "mine", tags: [] });
  expect(deletion).toEqual({ deleted: true });
  expect(await tagsOf(repository)).toEqual(["kept", "other", ...sboms.map(({ tag }) => tag).sort()]);
  for (const gone of [referrer, nested]) expect(await realDigest(repository, gone.digest)).toBeUndefined();
});
