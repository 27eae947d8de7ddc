import { UNKNOWN } from "../../provider/target/unknown";
import { IMMUTABLE } from "./model/fakes";
import { REPO, deployed, imageWith } from "./support";

const OTHER = "127.0.0.1:2/app";
const shortOf = ({ fingerprint }) => fingerprint.slice("sha256:".length).slice(0, 16);

describe.each(["remote", "docker"])("with the %s driver", (driver) => {
  test("a build that gives the deployed image keeps its digest", async () => {
    const image = await deployed({ tags: [`${REPO}:v1`, `${REPO}:{fingerprint}`] }, { driver });
    image.files.scratch = "edited";
    const second = await image.up();
    expect([second.digest, image.world.jobs.length]).toEqual([image.first.digest, 2]);
    expect(second.tags).toEqual([`${REPO}:v1`, `${REPO}:${shortOf(second)}`]);
    expect(second.fingerprint).not.toBe(image.first.fingerprint);
    expect(second.tags.map(image.world.digestOf)).toEqual([second.digest, second.digest]);
    expect(image.said.at(-1)).toContain("its digest stays");
  });

  test("a file that changes during the build fails it by name, and nothing is pushed", async () => {
    const image = imageWith({ tags: [`${REPO}:v1`, `${REPO}:{fingerprint}`] }, { driver });
    image.world.duringBuild = (moment) => void (moment === "before" && (image.files.text += "!"));
    await expect(image.up()).rejects.toThrow("f changed after the build was planned");
    expect(image.world.tagsOf(REPO)).toEqual([]);
  });

  test("an immutable tag's image is taken only if it was built from the same sources and triggers", async () => {
    const tags = [`${IMMUTABLE}/app:v1`];
    const { world, files, first } = await deployed({ tags }, { driver });
    expect((await imageWith({ tags }, { world, files }).up()).digest).toBe(first.digest);
    await expect(imageWith({ tags, triggers: [1] }, { world, files }).up()).rejects.toThrow("immutable");
    files.text = "two";
    await expect(imageWith({ tags }, { world, files }).up()).rejects.toThrow("immutable");
  });
});

test.each([
  ["a trigger", { triggers: [1] }],
  ["attest", { attest: ["type=provenance,mode=max"] }],
  ["an annotation", { annotations: ["team=red"] }],
  ["the output's format", { output: ["type=registry,compression=zstd"] }],
])("a change of %s gives a new digest, though the layers are the same", async (_, values) => {
  const image = await deployed();
  Object.assign(image.values, values);
  expect((await image.up()).digest).not.toBe(image.first.digest);
});

test("no tag moves before the image has arrived in every registry", async () => {
  const image = await deployed({ tags: [`${REPO}:latest`, `${OTHER}:latest`] });
  image.files.text = "two";
  // The first registry takes the image, and the second is down by then.
  image.world.duringBuild = (moment) =>
    void (moment === "after" && image.world.inject({ kind: "down", at: 1, lasting: true }));
  await expect(image.up()).rejects.toThrow(OTHER);
  expect(image.world.digestOf(`${REPO}:latest`)).toBe(image.first.digest);
});

test("an image gets no marker under buildMarker: false, so another stack cannot take it from an immutable tag", async () => {
  const options = { tags: [`${IMMUTABLE}/app:v1`], buildMarker: false };
  await expect(imageWith(options, await deployed(options)).up()).rejects.toThrow("immutable");
});

test("a rollback is planned as one, names the digest, and builds nothing", async () => {
  const image = await deployed();
  image.files.text = "two";
  await image.up();
  image.files.text = "one";
  const builds = image.world.jobs.length;
  expect(await image.plan()).toBe(`app: reuse: f changed (no build, rolls back to ${image.first.digest})`);
  expect([(await image.up()).digest, image.world.jobs.length]).toEqual([image.first.digest, builds]);
});

test("an unread arg changes the fingerprint and its tag, with no build", async () => {
  const image = await deployed({ tags: [`${REPO}:{fingerprint}`] });
  image.values.args = { UNREAD: "1" };
  const second = await image.up();
  expect([second.digest, image.world.jobs.length]).toEqual([image.first.digest, 1]);
  expect(second.tags).toEqual([`${REPO}:${shortOf(second)}`]);
  expect(second.tags).not.toEqual(image.first.tags);
});

test("with triggers, {fingerprint} tells them apart", async () => {
  const image = await deployed({ tags: [`${REPO}:{fingerprint}`], triggers: [1] });
  image.values.triggers = [2];
  expect((await image.up()).tags).not.toEqual(image.first.tags);
});

test("a promotion takes the image that was built with the same trigger, and builds nothing", async () => {
  const staging = await deployed({ reuse: true, triggers: [1] });
  const options = { tags: [`${OTHER}:live`], reuseFrom: [REPO], requireReuse: true, triggers: [1] };
  const production = await deployed(options, staging);
  expect(production.first.ref).toBe(`${OTHER}@${staging.first.digest}`);
  production.values.triggers = staging.values.triggers = [2];
  await expect(production.preview()).rejects.toThrow("requireReuse is set, and no image of these sources");
  const { digest } = await staging.up();
  expect([(await production.up()).digest, staging.world.jobs.length]).toEqual([digest, 2]);
});

test("requireReuse does not build an image that is gone either", async () => {
  const image = await deployed({ reuse: true });
  image.world.remove(image.first.ref);
  Object.assign(image.values, { requireReuse: true, tags: [`${REPO}:v2`] });
  await expect(image.up()).rejects.toThrow("requireReuse");
});

test("an image of private files is not reused for readable ones", async () => {
  const { world, files, first } = await deployed({ reuse: true }, { files: { text: "one", readable: false } });
  files.readable = true;
  const readable = await deployed({ reuse: true }, { world, files });
  expect(readable.first.digest).not.toBe(first.digest);
  files.readable = false;
  expect((await deployed({ reuse: true }, { world, files })).first.digest).toBe(readable.first.digest);
});

test("a failed update still hides what has become secret", async () => {
  const image = await deployed({ args: { A: "plum" } });
  Object.assign(image, { redacted: { args: { A: UNKNOWN } } }).files.text = "two";
  image.world.inject({ kind: "build" });
  await expect(image.up()).rejects.toThrow("the step failed");
  expect(JSON.stringify(image.stored())).not.toContain("plum");
});

describe("buildOnPreview", () => {
  const options = {
    buildOnPreview: true,
    cacheTo: [`${REPO}:cache`],
    output: ["type=registry", "type=local,dest=out"],
  };

  test("builds into the cache alone", async () => {
    const image = imageWith({ ...options, secrets: { key: "text" } });
    await image.preview();
    const [{ outputs, build }] = image.world.jobs;
    expect([outputs, build.targets.app["cache-to"]]).toEqual(["cache", undefined]);
  });

  test.each([
    [{ secrets: { key: UNKNOWN } }, 'the secret "key" is not set'],
    [{ secret: ["id=key,env=UNSET"] }, 'the secret "key" is not set'],
    [{}, 'the secret "key" is not set'],
    [{ secrets: { key: "text" }, triggers: [UNKNOWN] }, "a trigger is not known yet"],
  ])("skips an image with %j", async (values, note) => {
    const image = imageWith({ ...options, ...values });
    await image.preview();
    expect([image.world.jobs, image.said.at(-1)]).toEqual([[], expect.stringContaining(note)]);
  });
});
