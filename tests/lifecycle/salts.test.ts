// Which builds may share the steps that mount a secret, seen in what the builder is asked.
import { declareDefinition, membersOf } from "../../provider/declare";
import * as lifecycle from "../../provider/lifecycle";
import { scratch, writeTree } from "../support/tree";
import { openWorld } from "./model/fakes";
import { REPO, deployed, imageWith } from "./support";

const saltOf = ({ world }) => world.jobs.at(-1).salts.app;
let edits = 0;
async function editAndBuild(image, values = {}) {
  Object.assign(image.values, values);
  image.files.text = `edit ${edits++}`;
  await image.up();
  return saltOf(image);
}

test("a resource keeps its salt when its secret is rotated, and another resource has its own", async () => {
  const image = await deployed({ secrets: { key: "one" } });
  const first = saltOf(image);
  expect(await editAndBuild(image, { secrets: { key: "two" } })).toBe(first);
  expect(saltOf(await deployed({ secrets: { key: "two" } }, image))).not.toBe(first);
});

test.each([
  ["the same secret keeps", "one", true],
  ["another secret loses", "wrong", false],
])("a build that fails with %s the salt", async (_, key, isKept) => {
  const image = await deployed({ secrets: { key: "one" } });
  const first = saltOf(image);
  image.world.inject({ kind: "build" });
  await expect(editAndBuild(image, { secrets: { key } })).rejects.toThrow("the step failed");
  image.world.inject();
  expect((await editAndBuild(image, { secrets: { key: "one" } })) === first).toBe(isKept);
});

test("a target that mounts no secret has no salt until a trigger changes, and never returns to an earlier one", async () => {
  const files = { text: "one", dockerfile: "FROM scratch\nCOPY f /\n" };
  const image = await deployed({ secrets: { key: "one" }, triggers: [1] }, { files });
  expect(saltOf(image)).toBeUndefined();
  const [second, edited, third] = [
    await editAndBuild(image, { triggers: [2] }),
    await editAndBuild(image),
    await editAndBuild(image, { triggers: [1] }),
  ];
  expect(edited).toBe(second);
  expect(new Set([undefined, second, third]).size).toBe(3);
});

test("an image that was built with an empty secret is built again once it is set, but not the other way round", async () => {
  const image = await deployed({ secrets: { key: "" }, tags: [`${REPO}:{fingerprint}`] });
  image.values.secrets = { key: "set" };
  expect(await image.plan()).toContain("rebuild: the image was built without the secret key");
  expect((await image.up()).tags).not.toEqual(image.first.tags);
  image.values.secrets = { key: "" };
  expect(await image.plan()).toBeUndefined();
});

test("a stack with no value for a secret reuses the image that was built with one", async () => {
  const staging = await deployed({ secrets: { key: "set" }, reuse: true });
  const production = imageWith({ secrets: { key: "" }, requireReuse: true }, staging);
  expect((await production.up()).digest).toBe(staging.first.digest);
});

describe("the images of one definition", () => {
  function bake() {
    const Dockerfile = "FROM scratch\nCOPY lock /\nRUN --mount=type=secret,id=key true\nCOPY f /\n";
    const target = { a: { tags: [`${REPO}:a`] }, b: { tags: [`${REPO}:b`] } };
    const directory = scratch({ Dockerfile, lock: "1", f: "1", "docker-bake.json": JSON.stringify({ target }) });
    const [world, states] = [openWorld("remote"), new Map()];
    /** Gives the salt of each call of the builder, and whether its secret was withheld. */
    async function up(key, files) {
      writeTree(directory, files);
      const values = { directory, targets: ["a", "b"], secrets: { key } };
      const run = lifecycle.openRun({ environment: { PULUMI_BAKE_CACHE_DIR: "/dev/null" }, tools: world.openTools() });
      const earlier = world.jobs.length;
      for (const [id, spec] of membersOf("bake", declareDefinition("Bake", "bake", { values, secrets: [] }))) {
        await lifecycle.operate(
          { run, key: id, log: { info() {}, warn() {}, status() {} } },
          [spec],
          async (session) => {
            const hashes = await lifecycle.check(spec, {}, session);
            states.set(id, await lifecycle.apply({ id, state: states.get(id), spec, hashes }, session));
          },
        );
      }
      return world.jobs.slice(earlier).map(({ salts, withheldSecrets }) => [Object.values(salts)[0], withheldSecrets]);
    }
    return up;
  }

  test("share their salt, and after a rotation only read the steps under it", async () => {
    const up = bake();
    const [[salt], [other]] = await up("one", {});
    expect(other).toBe(salt);
    expect(await up("two", { f: "2" })).toEqual([
      [salt, ["key"]],
      [salt, ["key"]],
    ]);
  });

  test("share a new salt once a step must run with the rotated secret", async () => {
    const up = bake();
    const [[old]] = await up("one", {});
    const ran = (await up("two", { lock: "2" })).filter(([, withheld]) => !withheld).map(([salt]) => salt);
    expect(ran).toEqual([ran[0], ran[0]]);
    expect(ran[0]).not.toBe(old);
  });
});
