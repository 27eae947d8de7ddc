import { cosignIn } from "../../support/cosign";
import { realRegistry, startProxy } from "../../support/proxy";
import { scratch } from "../../support/tree";
import { clientWith, newRepository, seedIndex, tagsOf } from "../images";
import { withReferrersApi } from "../referrers";

let cosign: Awaited<ReturnType<typeof cosignIn>>;
beforeAll(async () => (cosign = await cosignIn(scratch({ "scan.json": '{"findings": 0}' }))));
afterEach(() => expect(cosign.strays).toEqual([]));

const registry = clientWith({
  warn(message) {
    throw new Error(message);
  },
});

test.each([
  ["a fallback tag", startProxy],
  ["the referrers API", withReferrersApi],
])("cosign verifies its bundles after a copy to a registry with %s", async (_, start) => {
  const { repository, digest, arm } = await seedIndex();
  const [from, to] = [`${realRegistry()}/${repository}`, `${(await start()).host}/${newRepository()}`];
  await cosign.sign("sign", `${from}@${digest}`, `${from}@${arm.digest}`);
  await registry.copy(`${from}@${digest}`, `${to}:v1`);
  await registry.addMarker(`${to}@${digest}`, "which cosign has to pass over");
  expect(await cosign.verify("verify", `${to}:v1`)).toContain(digest);
  expect(await cosign.verify("verify", `${to}@${arm.digest}`)).toContain(arm.digest);
});

test("cosign verifies its tags after a copy, and both signatures after a merge", async () => {
  const { repository, digest } = await seedIndex();
  const promoted = newRepository();
  const [from, to] = [repository, promoted].map((name) => `${realRegistry()}/${name}`);
  const asTags = "--new-bundle-format=false";
  const promote = () => registry.copy(`${from}@${digest}`, `${to}:v1`);
  await promote();
  await expect(cosign.verify("verify", asTags, `${to}:v1`)).rejects.toThrow("no signatures found");

  await cosign.sign("sign", asTags, "--annotations=by=production", `${to}@${digest}`);
  await cosign.sign("sign", asTags, "--annotations=by=staging", `${from}@${digest}`);
  await cosign.sign("attest", asTags, "--predicate=scan.json", `${from}@${digest}`);
  await promote();
  await cosign.sign("sign", asTags, "--annotations=by=someone later", `${to}@${digest}`);
  const signatures = JSON.parse(await cosign.verify("verify", asTags, `${to}:v1`));
  expect(signatures.map(({ optional }) => optional.by).sort()).toEqual(["production", "someone later", "staging"]);
  expect(await cosign.verify("verify-attestation", asTags, `${to}:v1`)).toContain("in-toto");

  expect(await registry.deleteImage(`${to}@${digest}`, { ownerTag: "mine", tags: ["v1"] })).toEqual({ deleted: true });
  expect(await tagsOf(promoted)).toEqual([]);
});
