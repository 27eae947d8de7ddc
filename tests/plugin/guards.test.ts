// What the plugin announces or refuses, because a program outside Node would not notice it.
import { requirePulumi } from "../../provider/hosts/plugin/oldest-pulumi";
import { forTransforms } from "../../provider/hosts/plugin/properties";
import { pluginProvider } from "../../provider/hosts/plugin/provider";
import { ENGINE, routesOf, serve } from "../../provider/rpc";
import { UNKNOWN } from "../../provider/target";
import { scratch } from "../support/tree";

const TAG = "127.0.0.1:5000/app:1";
const directory = scratch({ Dockerfile: "FROM scratch\n" });

async function check(news, urn = "urn:pulumi:s::p::bake:index:Image::app") {
  const said = [];
  const plugin = pluginProvider(async ({ severity, text }) => void said.push(`${severity}: ${text}`));
  return { plugin, urn, said, ...(await plugin.Check({ urn, olds: {}, news })) };
}

test.each([
  [{}, /^warning: target "app" has no tag, so it is built but not pushed, and its `ref` is empty/],
  [{ tags: [], push: true }, /^warning: .*has no tag/],
  [{ load: true }, /^warning: .*has no tag/],
  [{ tags: ["app:dev"] }, /^info: target "app" is not pushed, so its `ref` is empty$/],
  [{ tags: [TAG], push: false }, /^info: /],
  [{ tags: [TAG], output: ["type=cacheonly"] }, /^info: /],
  [{ tags: [TAG], call: "check" }, /^info: /],
  [{ output: ["type=local,dest=out"] }, /^info: /],
])("the empty ref of %j is announced", async (options, expected) => {
  const { said } = await check({ directory, ...options });
  expect(said.filter((text) => text.includes("`ref`"))).toEqual([expect.stringMatching(expected)]);
});

test("a Target, which has no option `tags`, is told to use `set`", async () => {
  const files = scratch({ Dockerfile: "FROM scratch\n", "compose.yaml": "services: { app: { build: . } }" });
  const target = await check({ directory: files, target: "app" }, "urn:pulumi:s::p::bake:index:Target::app");
  expect(target.said.join()).toContain('Give it a tag in its file or with "app.tags" in `set`,');
  expect((await check({ directory })).said.join()).toContain("Give it `tags`,");
});

test.each([{ tags: [TAG] }, { tags: UNKNOWN }, { output: UNKNOWN }, { output: [`type=registry,name=${TAG}`] }])(
  "nothing is said of the ref of %j",
  async (options) => {
    const { said, failures } = await check({ directory, ...options });
    expect([failures, said.filter((text) => text.includes("`ref`"))]).toEqual([undefined, []]);
  },
);

describe("the inputs that start with __", () => {
  const CHILD = "urn:pulumi:s::p::bake:index:Bake$bake:index:Image::app-api";
  const withoutInternal = (inputs) => Object.fromEntries(Object.entries(inputs).filter(([key]) => !/^__/.test(key)));

  test("survive a transform in an old Python SDK, which drops such keys", async () => {
    const { inputs } = await check({ directory, tags: [TAG] });
    const { sources: _, ...declared } = inputs;
    expect((await check(withoutInternal(forTransforms(declared)), CHILD)).inputs).toEqual(inputs);
  });

  test("are missed when a transform or a policy's remediation drops them", async () => {
    const { plugin, urn, inputs } = await check({ directory, tags: [TAG] });
    const news = withoutInternal(inputs);
    expect((await check(news, CHILD)).failures).toEqual([{ reason: expect.stringContaining("A transform must") }]);
    await expect(plugin.Diff({ urn, olds: {}, news, ignoreChanges: [] })).rejects.toThrow("remediation");
    await expect(plugin.Create({ urn, properties: news, preview: true })).rejects.toThrow("remediation");
  });
});

test("an engine from before RequirePulumiVersion is refused", async () => {
  const old = { name: ENGINE.name, methods: { Log: ENGINE.methods.Log } };
  const { port, close } = await serve(routesOf(old, { Log: () => ({}) }), String);
  await expect(requirePulumi(`127.0.0.1:${port}`)).rejects.toThrow("needs Pulumi 3.217.0 or later");
  await close();
});
