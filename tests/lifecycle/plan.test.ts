import { UNKNOWN } from "../../provider/target/unknown";
import { REPO, deployed } from "./support";

const BASE = { args: { A: "1.0" }, secret: ["id=key,env=KEY"] };

test.each([
  ["an arg", { args: { A: "1.1" } }, "rebuild: args.A: 1.0 → 1.1"],
  ["a new label", { labels: { team: "red" } }, "rebuild: labels.team: (not set) → red"],
  ["a long label", { labels: { text: "x".repeat(99) } }, "rebuild: labels.text changed"],
  ["a label that is not known", { labels: { team: UNKNOWN } }, "rebuild: not known yet: labels"],
  [
    "platforms",
    { platforms: ["linux/amd64", "linux/aarch64"] },
    "rebuild: platforms: (not set) → linux/amd64, linux/arm64",
  ],
  ["a mounted secret", { secret: [] }, "rebuild: the secret key was removed"],
  ["a trigger", { triggers: ["a"] }, "rebuild: a trigger changed"],
  ["reproducible", { reproducible: true }, "rebuild: reproducible: (not set) → true"],
  ["load", { load: true }, "rebuild: it has a new export"],
  ["a tag", { tags: [`${REPO}:v2`] }, "retag: v1 → v2 (no build, same digest)"],
  ["one more tag", { tags: [`${REPO}:v1`, REPO] }, "retag: added latest (no build, same digest)"],
  ["the repository", { tags: [`${REPO}2:v1`] }, `retag: ${REPO}:v1 → ${REPO}2:v1 (no build, same digest)`],
  ["the last tag", { tags: [] }, "no rebuild: no tags left: this image is no longer pushed"],
  ["a cache", { cacheFrom: [`${REPO}:cache`] }, "no rebuild: cacheFrom changed"],
  ["the builder", { builder: "other" }, "no rebuild: builder: (not set) → other"],
  ["an unread arg", { args: { A: "1.0", B: "2" } }, "no rebuild: args.B changed, but the build does not read it"],
  ["an unmounted secret", { secrets: { other: "text" } }, "no rebuild: a secret changed that no stage mounts"],
  ["a description", { description: "text" }, undefined],
  ["a secret's source", { secret: ["id=key,env=OTHER"] }, undefined],
  ["what only a preview heeds", { strict: true, buildOnPreview: true }, undefined],
])("a change of %s", async (_, values, words) => {
  const image = await deployed(BASE);
  Object.assign(image.values, values);
  expect(await image.plan()).toBe(words && `app: ${words}`);
});

test("a value that is secret, or was, is not shown", async () => {
  const image = await deployed(BASE);
  image.redacted = { args: { A: UNKNOWN } };
  expect(await image.plan()).toBe("app: no rebuild: args.A is now secret");
  await image.up();
  expect(image.stored()).toMatchObject({ args: { A: "[ciphertext]" }, fingerprint: "[ciphertext]" });
  Object.assign(image, { redacted: undefined }).values.args = { A: "open" };
  expect(await image.plan()).toBe("app: rebuild: args.A changed");
});

test("a trigger that becomes secret is stored anew", async () => {
  const image = await deployed({ triggers: ["licence"] });
  image.redacted = { triggers: [UNKNOWN] };
  expect(await image.plan()).toBe("app: no rebuild: triggers is now secret");
  await image.up();
  expect(JSON.stringify(image.stored())).not.toContain("licence");
});

test("a file that becomes readable rebuilds, and one that becomes private does not", async () => {
  const image = await deployed({}, { files: { text: "one", readable: false } });
  image.files.readable = true;
  expect(await image.plan()).toBe("app: rebuild: f became readable for other users");
  await image.up();
  image.files.readable = false;
  expect(await image.plan()).toBeUndefined();
});

test.each([
  [{ labels: { id: "{fingerprint}" } }, "labels: {fingerprint} can stand only in a tag"],
  [{ tags: [`${REPO}/{fingerprint}:v1`] }, 'can stand only in the tag, after the ":"'],
  [{ requireReuse: true, noCache: true }, "requireReuse is set, but the image cannot be reused: no-cache"],
  [{ reuseFrom: ["Not A Repository"] }, "is not a valid image name"],
])("%j is refused", async (values, message) => {
  await expect(async () => deployed(values)).rejects.toThrow(message);
});
