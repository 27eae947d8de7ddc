import { gzipSync } from "node:zlib";
import { mentionsOf } from "../../provider/prune/mentions";

const [NAME, HEX] = ["127.0.0.1:5000/shop/api", "ab12".repeat(16)];
const DIGEST = `sha256:${HEX}`;
const SERVICE = '"service" in stack dev';

const mentionsIn = (properties: unknown, pushed?: []) =>
  mentionsOf([{ stack: "dev", urn: "urn:pulumi:dev::shop::cloud:Service::service", properties, pushed }]);

test.each([
  ["a reference", { image: `${NAME}:v1@${DIGEST}` }],
  ["a key", { [`${NAME}@${DIGEST}`]: true }],
  ["fields of their own", { repository: NAME, digest: DIGEST }],
  ["JSON with escapes, in JSON", JSON.stringify([JSON.stringify(`${NAME}@${DIGEST}`).replace("@", "\\u0040")])],
  ["a script", `docker run --rm ${NAME}@${DIGEST}.\n`],
  ["a URL", `https://127.0.0.1/run?image=${encodeURIComponent(`${NAME}@${DIGEST}`)}`],
  ["Base64", Buffer.from(`image: ${NAME}@${DIGEST}`).toString("base64")],
  ["gzip in Base64", gzipSync(`image: ${NAME}@${DIGEST}`).toString("base64")],
])("a digest is found with its repository in %s", (_, properties) => {
  const mentions = mentionsIn(properties);
  expect(mentions.ofDigest(DIGEST)).toBe(SERVICE);
  expect(mentions.digestsIn(NAME)).toEqual([DIGEST]);
  expect(mentions.digestsIn("127.0.0.1:5000/shop/web")).toEqual([]);
});

test("a digest is found by its hex digits alone", () => {
  expect(mentionsIn({ codeSha256: HEX }).ofDigest(DIGEST)).toBe(SERVICE);
  expect(mentionsIn({ codeSha256: HEX.slice(1) }).ofDigest(DIGEST)).toBeUndefined();
});

test.each([
  ["1.2", { image: `${NAME}:1.2` }, true],
  ["1.2", `deployed ${NAME}:1.2.`, true],
  ["1.2", { image: "127.0.0.1:6000/mirror/shop/api:1.2" }, true],
  ["1.2", { repository: NAME, version: "1.2" }, true],
  ["1.2", { values: { image: { tag: 1.2 } } }, true],
  ["1.2", "image:\n  tag: '1.2'\n", true],
  ["latest", { image: NAME }, true],
  ["1.2", { image: `${NAME}:1.23` }, false],
  ["1.2", { image: "127.0.0.1:5000/shop/old-api:1.2" }, false],
  ["1", { image: `${NAME}:2`, replicas: "1" }, false],
  ["latest", { image: `${NAME}@${DIGEST}` }, false],
])("the tag %s in %j: %s", (tag, properties, isMentioned) => {
  expect(mentionsIn(properties).ofTag(NAME, tag)).toBe(isMentioned ? SERVICE : undefined);
});

test("an image's own args and options name no tag", () => {
  const mentions = mentionsIn({ reuseFrom: [NAME], args: { BASE_TAG: "1" }, tags: [`${NAME}:2`] }, []);
  expect(["1", "2", "latest"].map((tag) => mentions.ofTag(NAME, tag))).toEqual([undefined, SERVICE, undefined]);
});
