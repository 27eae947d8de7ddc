// What the plugin makes of the engine's values, with no engine: options, secrets, unknowns and the detailed diff.
import { join } from "node:path";
import { pluginProvider } from "../../provider/hosts/plugin/provider";
import { detailedDiffOf } from "../../provider/hosts/plugin/detailed-diff";
import { reveal, secretPathsIn } from "../../provider/hosts/plugin/values";
import { asSecret } from "../../provider/spec/wire";
import { UNKNOWN } from "../../provider/target/unknown";
import { scratch } from "../support/tree";

const TAG = "127.0.0.1:5000/app:1";
const directory = scratch({
  Dockerfile: "FROM scratch\nCOPY f /\n",
  f: "1",
  "docker-bake.hcl": `
    variable "TOKEN" { default = "" }
    variable "PLAIN" { default = "" }
    group "both" { targets = ["app", "other"] }
    target "other" {
      cache-to = [{ type = "gha", token = TOKEN }]
    }
    target "app" {
      args = { TOKEN = TOKEN, PLAIN = PLAIN }
      tags = ["${TAG}"]
    }`,
});

async function check(type, news, { olds = {}, config = {} } = {}) {
  const said = [];
  const plugin = pluginProvider(async ({ text }) => void said.push(text));
  await plugin.Configure({ args: config });
  const urn = `urn:pulumi:s::p::bake:index:${type}::app`;
  const { inputs, failures = [] } = await plugin.Check({ urn, olds, news: { directory, ...news } });
  const preview = async () => (await plugin.Create({ urn, properties: inputs, preview: true })).properties;
  return { inputs, failures, said, preview };
}

const shownSecrets = ({ __spec, ...shown }) => secretPathsIn(shown).map((path) => path.join("."));

describe("a secret is encrypted wherever it goes, and nowhere else", () => {
  test.each([
    ["Image", { args: { A: asSecret("plum-7731"), B: "open" } }, ["args.A"]],
    ["Image", { args: asSecret({ A: "plum-7731" }), labels: { B: "open" } }, ["args.A"]],
    ["Image", { tags: [asSecret("127.0.0.1:5000/plum-7731")] }, ["tags"]],
    ["Image", { secrets: { key: "plum-7731" } }, ["secrets"]],
    ["Image", { registries: [{ address: "127.0.0.1:5000", password: "plum-7731" }] }, ["registries"]],
    ["Image", { triggers: [{ deep: [asSecret("plum-7731")] }] }, ["triggers"]],
    ["Image", { cacheTo: ["type=gha,token=plum-7731"] }, ["cacheTo"]],
    [
      "Target",
      { target: "app", variables: { TOKEN: asSecret("plum-7731"), PLAIN: "open" } },
      ["variables.TOKEN", "args.TOKEN"],
    ],
    ["Target", { target: "app", environment: { TOKEN: asSecret("plum-7731"), PLAIN: "open" } }, ["args.TOKEN"]],
    ["Target", { target: "app", set: { "app.labels.L": asSecret("plum-7731") } }, ["labels.L"]],
  ])("%s %j", async (type, news, expected) => {
    const { inputs, failures, said, preview } = await check(type, news);
    expect([failures, shownSecrets(inputs)]).toEqual([[], expected]);
    const open = JSON.stringify([inputs, said, await preview()], (_, value) =>
      secretPathsIn({ value })[0]?.length === 1 && !Array.isArray(value) ? "" : value,
    );
    expect(open).not.toContain("plum-7731");
    expect(JSON.stringify(reveal(inputs))).toContain("plum-7731");
  });

  test("a name or a path cannot be one", async () => {
    const { failures } = await check("Target", { target: "app", files: asSecret(["docker-bake.hcl"]) });
    expect(failures).toEqual([{ reason: expect.stringContaining('option "files" cannot be a secret') }]);
  });
});

describe("in a preview", () => {
  test("an unknown arg leaves the rest of the plan, and the tags, known", async () => {
    const { inputs, preview } = await check("Target", { target: "app", variables: { TOKEN: UNKNOWN, PLAIN: "open" } });
    expect([inputs.args, inputs.sources]).toEqual([{ TOKEN: UNKNOWN, PLAIN: "open" }, UNKNOWN]);
    expect(await preview()).toMatchObject({ tags: [TAG], ref: UNKNOWN, digest: UNKNOWN });
  });

  test.each([
    { directory: UNKNOWN },
    { push: UNKNOWN },
    { variables: UNKNOWN },
    { secrets: asSecret(UNKNOWN) },
    { only: { app: [UNKNOWN] } },
    { registries: [{ address: "127.0.0.1:5000", insecure: UNKNOWN }] },
  ])("%j leaves all unknown, and says why", async (news) => {
    const { failures, said, preview } = await check("Target", { target: "app", ...news });
    expect([failures, said]).toEqual([[], [`no plan, as \`${Object.keys(news)}\` is not known yet`]]);
    expect(new Set(Object.values(await preview()))).toEqual(new Set([UNKNOWN]));
  });

  test("a tag with the fingerprint is unknown, and an image that is not pushed has an empty ref", async () => {
    expect((await (await check("Image", { tags: [`${TAG}-{fingerprint}`] })).preview()).tags).toBe(UNKNOWN);
    expect(await (await check("Image", {})).preview()).toMatchObject({ ref: "", refs: {}, tags: [] });
  });
});

test("null leaves an option out, and an asset as a trigger is its hash", async () => {
  const asset = {
    "4dabf18193072939515e22adb298388d": "c44067f5952c0a294b673a41bacd8c17",
    hash: "abc",
    path: directory,
  };
  const { inputs } = await check("Image", { push: null, args: { A: null, B: 2 }, triggers: [asset, null] });
  expect([inputs.push, inputs.args, inputs.triggers]).toEqual([undefined, { B: "2" }, ["abc", null]]);
});

test("the provider's builder is a default, and its logins are not stored with an image", async () => {
  const config = {
    builder: "shared",
    registries: asSecret(JSON.stringify([{ address: "127.0.0.1:5000", password: "plum-7731" }])),
  };
  const { inputs } = await check("Image", {}, { config });
  expect([inputs.builder, JSON.stringify(inputs).includes("plum")]).toEqual(["shared", false]);
  expect((await check("Image", { builder: "own" }, { config })).inputs.builder).toBe("own");
});

test.each(['[{"password": "plum-7731"', '[{"password": "plum-7731"}]'])(
  "the provider refuses registries of %s",
  async (registries) => {
    const { failures } = await pluginProvider(async () => {}).CheckConfig({ news: { registries } });
    expect(failures[0].reason).toMatch(/^the bake provider: option "registries" must be a list of/);
    expect(failures[0].reason).not.toContain("plum");
  },
);

test.each([
  ["Image", { tags: ["NOT A TAG"] }, { property: "tags", reason: expect.stringContaining("NOT A TAG") }],
  ["Image", { context: "gone", strict: true }, { property: "context", reason: expect.stringContaining("gone") }],
  ["Image", { network: "host" }, { reason: expect.stringMatching(/^allow: .*network\.host/) }],
  ["Image", { tags: [asSecret("NOT A TAG")] }, { reason: expect.stringMatching(/^tags: (?!.*NOT A TAG)/) }],
  ["Image", { buildArgs: {} }, { reason: 'Image "app": unknown option "buildArgs"; did you mean "args"?' }],
  ["Target", {}, { reason: expect.stringContaining('option "target" is missing') }],
  ["Target", { target: "both" }, { reason: expect.stringContaining('"both" stands for the targets app, other') }],
  ["Target", { target: "app", tags: [TAG] }, { reason: expect.stringContaining('unknown option "tags"') }],
])("the failure of %s %j names its property", async (type, news, failure) => {
  expect((await check(type, news)).failures).toEqual([failure]);
});

test.each([
  [
    "Image",
    { only: ["f"], args: { A: asSecret("plum-7731") }, cacheTo: ["type=inline"] },
    ["only", "args", "cacheTo", "directory"],
  ],
  ["Target", { target: "app", variables: { PLAIN: "old" } }, ["variables"]],
  ["Target", { target: "app", set: { "app.args.PLAIN": asSecret("plum-7731") } }, ["args"]],
])("%s %j takes back the checked inputs that ignoreChanges hands it", async (type, news, ignored) => {
  const { inputs: olds } = await check(type, news);
  const held = Object.fromEntries(ignored.map((name) => [name, olds[name]]));
  const { inputs, failures } = await check(type, { target: news.target, ...held }, { olds });
  expect([failures, inputs]).toEqual([[], olds]);
});

test("a variable that turns out to be a credential is encrypted too", async () => {
  const { inputs } = await check("Target", { target: "other", variables: { TOKEN: "plum-7731", PLAIN: "open" } });
  expect(shownSecrets(inputs)).toEqual(["variables.TOKEN", "cacheTo"]);
});

test.each(["set", 'environment["A"]', "files[0]"])(
  "a Target refuses to ignore %s, which it does not store",
  async (path) => {
    const request = { urn: "urn:pulumi:s::p::bake:index:Target::app", ignoreChanges: ["args", path] };
    await expect(pluginProvider(async () => {}).Diff(request)).rejects.toThrow("ignoreChanges cannot hold");
  },
);

test("the same folder in another checkout gives the same inputs", async () => {
  const inputsIn = async (root) => {
    const cwd = jest.spyOn(process, "cwd").mockReturnValue(join(root, "infra"));
    return (await check("Image", { directory: root, context: join(root, "api") }).finally(() => cwd.mockRestore()))
      .inputs;
  };
  const [one, other] = [1, 2].map(() => scratch({ "api/Dockerfile": "FROM scratch\n" }));
  const inputs = await inputsIn(one);
  expect([inputs.directory, inputs.context, await inputsIn(other)]).toEqual(["..", "api", inputs]);
});

describe("the detailed diff", () => {
  const diffOf = (reasons, oldInputs, news, spec = {}, olds = oldInputs) =>
    Object.fromEntries(detailedDiffOf({ reasons }, spec, { olds, oldInputs, news }).detailedDiff);
  const value = (...path) => ({ kind: "value", path });

  test("names each key that is added, removed or changed", () => {
    const [before, after] = [
      { "a/b": "1", same: "1" },
      { "a/b": "2", same: "1" },
    ];
    const reasons = [
      value("args", "NEW"),
      value("labels", 'a."b'),
      { kind: "files", path: ["sources"], before, after },
    ];
    expect(
      diffOf(reasons, { labels: { 'a."b': "x" }, sources: before }, { args: { NEW: "1" }, sources: after }),
    ).toEqual({
      "args.NEW": { kind: "add", inputDiff: true },
      'labels["a.\\"b"]': { kind: "delete", inputDiff: true },
      'sources["a/b"]': { kind: "update", inputDiff: true },
    });
  });

  test("compares with the outputs where a failed update has stored the new inputs", () => {
    expect(diffOf([value("tags")], { tags: ["2"] }, { tags: ["2"] }, {}, { tags: ["1"] })).toEqual({
      tags: { kind: "update", inputDiff: false },
    });
  });

  test("shows neither a key of a secret map nor a value that has become secret", () => {
    const [before, after] = [{ plum: "1" }, { plum: "2" }];
    const reasons = [
      { kind: "files", path: ["sources"], before, after },
      { kind: "secret", path: ["args", "A"] },
    ];
    const olds = { sources: asSecret(before), args: { A: "plum" } };
    const news = { sources: asSecret(after), args: { A: asSecret("plum") } };
    expect(Object.keys(diffOf(reasons, olds, news, { secretPaths: [["args", "A"]] }))).toEqual(["sources"]);
  });
});
