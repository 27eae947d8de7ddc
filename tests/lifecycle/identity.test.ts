import { createHash } from "node:crypto";
import { declareDefinition, membersOf } from "../../provider/declare";
import * as lifecycle from "../../provider/lifecycle";
import { withPinnedBases } from "../../provider/lifecycle/inputs";
import { hiddenOf, shownOf, storedPartOf } from "../../provider/spec";
import { UNKNOWN, mapValues } from "../../provider/target";
import { scratch, writeTree } from "../support/tree";
import { REPO, deployed, imageWith } from "./support";

const sha256 = (value) => createHash("sha256").update(JSON.stringify(value)).digest("hex");

test("no tag and nothing in plain state is a fast hash of a secret trigger", async () => {
  const image = imageWith({
    tags: [`${REPO}:{fingerprint}`],
    triggers: ["plum"],
    reuse: true,
    platforms: ["linux/amd64"],
  });
  image.redacted = { triggers: [UNKNOWN] };
  const { fingerprint } = await image.up();
  const visible = JSON.stringify([image.world.tagsOf(REPO), image.stored()]);
  expect(image.world.tagsOf(REPO)).toHaveLength(2);
  for (const guess of [sha256([fingerprint, null, ["plum"]]), sha256([fingerprint, ["plum"]])])
    expect(visible).not.toContain(guess.slice(0, 16));
});

test("a reuse tag with the fast hash is still found once the trigger is secret", async () => {
  const released = await deployed({ triggers: ["plum"], reuse: true });
  const image = imageWith({ triggers: ["plum"], requireReuse: true }, released);
  image.redacted = { triggers: [UNKNOWN] };
  expect((await image.up()).digest).toBe(released.first.digest);
});

test.each([
  ["docker.io/library/alpine:latest", {}, [], { alpine: "PINNED" }],
  ["docker.io/team/base:1", {}, [], { "team/base:1": "PINNED" }],
  ["127.0.0.1:1/base:1", {}, [], { "127.0.0.1:1/base:1": "PINNED" }],
  ["docker.io/library/node:latest", {}, ["node"], {}],
  ["docker.io/library/node:20", { base: "docker-image://node:20" }, [], { "node:20": "PINNED", base: "PINNED" }],
])("the tracked base %s is pinned beside the contexts %j and the stages %j", (base, contexts, stageNames, expected) => {
  const hashes = { entries: { [`docker-image://${base}`]: "sha256:1" } };
  expect(withPinnedBases({ contexts }, hashes, { stageNames }).contexts).toEqual(
    mapValues(expected, () => `docker-image://${base}@sha256:1`),
  );
});

test("in an update, an image sees what was written since the check of its sibling", async () => {
  const directory = scratch({
    Dockerfile: "FROM scratch\nCOPY f /\n",
    f: "1",
    "docker-bake.json": '{"target":{"a":{},"b":{}}}',
  });
  const run = lifecycle.openRun({ environment: { PULUMI_BAKE_CACHE_DIR: "/dev/null" } });
  const values = { directory, targets: ["a", "b"] };
  const hashes = [];
  for (const [key, spec] of membersOf("bake", declareDefinition("Bake", "bake", { values, secrets: [] }))) {
    const log = { info() {}, warn() {}, status() {} };
    hashes.push(await lifecycle.operate({ run, key, log }, [spec], (session) => lifecycle.check(spec, {}, session)));
    writeTree(directory, { f: "generated" });
  }
  expect(hashes[1].entries.f).not.toBe(hashes[0].entries.f);
});

test("what an image stores does not grow with the number of its siblings", () => {
  function storedBy(count) {
    const names = Array.from({ length: count }, (_, index) => `t${1000 + index}`);
    const blocks = names.map(
      (name) =>
        `variable "${name}" {}\ntarget "${name}" {\n args = { KEY = ${name} }\n labels = { at = timestamp() }\n}`,
    );
    const given = (valueOf) => ({
      directory,
      targets: names,
      variables: Object.fromEntries(names.map((name) => [name, valueOf(name)])),
    });
    const directory = scratch({ "docker-bake.hcl": blocks.join("\n") });
    const secretOf = (name) => `secret of ${name}`;
    const options = { values: given(secretOf), redacted: given(() => UNKNOWN), secrets: names.map(secretOf) };
    const spec = storedPartOf(declareDefinition("Bake", "bake", options).specs.get("t1000"));
    return { ...shownOf(spec, directory), ...hiddenOf(spec) };
  }
  expect(storedBy(30)).toEqual(storedBy(2));
  expect(storedBy(2).masks).toEqual(["secret of t1000"]);
});

test.each([
  [{ requireReuse: true }, ["lint", "test"]],
  [{ reuse: true }, []],
  [{ requireReuse: true, set: { "test.output": "type=local,dest=out" } }, []],
])("with %j, the needed targets that are skipped are %j", (options, skipped) => {
  const target = { api: { tags: [`${REPO}:1`] }, test: {}, lint: {} };
  const directory = scratch({ "docker-bake.json": JSON.stringify({ target }) });
  const values = { directory, targets: ["api"], needs: { api: ["test"], test: ["lint"] }, ...options };
  const specs = [...membersOf("bake", declareDefinition("Bake", "bake", { values, secrets: [] })).values()];
  expect(specs.filter(({ isSkipped }) => isSkipped).map(({ name }) => name)).toEqual(skipped);
});
