// State of format 1 where today's rules differ from that format's. tests/engine/state has whole stacks.
import { join } from "node:path";
import { declareImage } from "../../provider/declare/image";
import * as lifecycle from "../../provider/lifecycle";
import { identityHash, reuseTag } from "../../provider/lifecycle/identity/identity";
import { openDisk, scanSources } from "../../provider/sources";
import { UNKNOWN } from "../../provider/target/unknown";
import { environmentOf } from "../../provider/text/environment";
import fixture from "../fixtures/state-1.json";
import { scratch, writeTree } from "../support/tree";

const environment = { PULUMI_BAKE_CACHE_DIR: scratch() };
const Dockerfile = "FROM scratch\nCOPY . /\n";
const tags = ["127.0.0.1:1/app:v1"];

/** A deployed image as format 1 stored it. Gives a function that plans it with the same options, or with others. */
async function storedInFormat1(directory: string, values, stored = {}) {
  const target = { context: values.context ?? ".", dockerfile: "Dockerfile" };
  const build = { directory, name: "app", targets: { app: target } };
  const { entries } = await scanSources(build, openDisk(environmentOf(environment)), { plainIgnoreRules: true });
  const outputs = {
    stateVersion: 1,
    name: "app",
    directory: ".",
    tags,
    ...target,
    ...values,
    sources: entries,
    ...stored,
  };
  const state = lifecycle.openState(
    { ...outputs, digest: "sha256:1", platformDigests: {}, fingerprint: "sha256:2" },
    directory,
  );

  return async (changes = {}, secret = undefined) => {
    const all = { directory, tags, ...values, ...changes };
    const spec = declareImage("app", { values: all, redacted: secret && { ...all, ...secret }, secrets: [] });
    const setting = { run: lifecycle.openRun({ environment }), key: "app", log: { info() {}, warn() {}, status() {} } };
    return lifecycle.operate(setting, [spec], async (session) => {
      const hashes = await lifecycle.check(spec, {}, session);
      return (await lifecycle.diff({ id: "id", state, spec, hashes }, session)).action;
    });
  };
}

test("a context at an absolute path outside the directory is unchanged, until a file of it is edited", async () => {
  const root = scratch({ "infra/index.ts": "", "app/Dockerfile": Dockerfile, "app/f": "1" });
  const plan = await storedInFormat1(join(root, "infra"), { context: join(root, "app") });
  expect([await plan(), await plan({ tags: [`${tags[0]}-b`] })]).toEqual(["none", "retag"]);
  writeTree(root, { "app/f": "2" });
  expect(await plan()).toBe("rebuild");
});

test("a file that arrives empty still counts by its content", async () => {
  const root = scratch({ Dockerfile, ".dockerignore": "*\n!**/*.txt\nvendor\n", "vendor/notice.txt": "1" });
  const plan = await storedInFormat1(root, {});
  expect(await plan()).toBe("none");
  writeTree(root, { "vendor/notice.txt": "2" });
  expect(await plan()).toBe("rebuild");
});

test("the empty object that was stored for a Date is replaced with no build", async () => {
  const plan = await storedInFormat1(scratch({ Dockerfile }), { triggers: [1, {}] });
  const day = "2026-01-01T00:00:00.000Z";
  expect([await plan({ triggers: [1, day] }), await plan({ triggers: [2, day] })]).toEqual(["store", "rebuild"]);
});

test("an arg that was secret is no change, and one that stayed plain is hidden", async () => {
  const __run = { masks: ["first"], secretInputs: ["args"] };
  const plan = await storedInFormat1(scratch({ Dockerfile }), { args: { A: "first", B: "second" } }, { __run });
  expect(await plan({}, { args: { A: UNKNOWN, B: "second" } })).toBe("none");
  expect(await plan({}, { args: { A: UNKNOWN, B: UNKNOWN } })).toBe("store");
});

test("the reuse tag is the one that format 1 pushed", () => {
  const { outputs } = fixture.state.deployment.resources.find(({ urn }) => urn.endsWith("::app-site"));
  const tag = reuseTag(identityHash(outputs, { options: { triggers: fixture.args.triggers } }));
  expect(Object.keys(fixture.manifests)).toContain(`__REGISTRY__/fixture-1/site:${tag}`);
});
