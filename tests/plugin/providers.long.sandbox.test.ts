// The provider's settings, a component's options, and a component of another plugin that has a Bake inside.
import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { definition, direct, tiny } from "../faults/support";
import { startProxy } from "../support/proxy";
import { digestOf } from "../support/pull";
import { NO_BUILDER, withEnv } from "../support/shop";
import { Echo, PROJECT, createStack, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const host = "plugin";

test("images use their provider's logins, and no change of provider replaces one", async () => {
  const proxy = await startProxy({ auth: "token" });
  const repo = repository(proxy.host);
  const directory = scratch(definition({ api: tiny(`${repo}/api:1`), web: tiny(`${repo}/web:1`) }));
  let name = "";
  const stack = await createStack(
    ({ Bake, Target, Provider }) => {
      const provider = name ? new Provider(name, { registries: [proxy.login] }) : undefined;
      new Bake("app", { directory, targets: ["api"], deleteOnDestroy: true }, { provider });
      new Target("web", { directory, target: "web", deleteOnDestroy: true }, { provider });
    },
    { host },
  );
  await stack.automation.setConfig("bake:registries", { value: JSON.stringify([proxy.login]) });
  await stack.up();
  expect(await digestOf(direct(`${repo}/api:1`))).toBeDefined();
  expect(await stack.stored()).not.toContain(proxy.login.password);

  await stack.automation.setConfig("pulumi:disable-default-providers", { value: '["*"]' });
  name = "ours";
  expect((await withEnv(stack, NO_BUILDER, stack.up)).changes).toEqual({});
  proxy.options.password = "rotated-password";
  expect((await withEnv(stack, NO_BUILDER, stack.up)).changes).toEqual({});
  const ours = { provider: expect.stringContaining("::ours::") };
  expect(Object.values(await stack.images())).toMatchObject([ours, ours]);
  expect(await stack.stored()).not.toContain("rotated-password");

  await stack.destroy();
  expect(await Promise.all(["api", "web"].map((each) => digestOf(direct(`${repo}/${each}:1`))))).toEqual([
    undefined,
    undefined,
  ]);
});

test("a component's options reach its images", async () => {
  const repo = repository();
  const directory = scratch({
    ...definition({ api: { tags: [`${repo}:1`] } }),
    Dockerfile: "FROM scratch\nCOPY f /\n",
    f: "1",
  });
  let [name, aliases] = ["app", []];
  const stack = await createStack(
    ({ Bake }) => {
      const first = new Echo("first", "");
      const lists = { ignoreChanges: ["sources"], replaceOnChanges: ["labels"], additionalSecretOutputs: ["digest"] };
      const others = { dependsOn: first, deletedWith: first, customTimeouts: { update: "5m" }, aliases };
      new Bake(name, { directory }, { protect: true, retainOnDelete: true, ...lists, ...others });
    },
    { host },
  );
  await stack.up();
  const first = expect.stringMatching(/::first$/);
  expect((await stack.images())["app-api"]).toMatchObject({
    protect: true,
    retainOnDelete: true,
    dependencies: [first],
    deletedWith: first,
    customTimeouts: { update: 300 },
    replaceOnChanges: ["labels"],
    outputs: { digest: { ciphertext: expect.any(String) } },
  });

  writeTree(directory, { f: "edited" });
  [name, aliases] = ["next", [{ name: "app" }]];
  expect((await withEnv(stack, NO_BUILDER, stack.up)).changes).toEqual({});
  expect(Object.keys(await stack.images())).toEqual(["next-api"]);
});

/** A plugin of its own, as a component for other languages is. A dynamic provider cannot be used from one. */
const SHOP = `#!/usr/bin/env node
const pulumi = require(${JSON.stringify(join(PROJECT, "node_modules/@pulumi/pulumi"))});
async function construct(name, type, { directory }, options) {
  const parent = new pulumi.ComponentResource(type, name, {}, options);
  const { images } = new pulumi.ComponentResource("bake:index:Bake", name, { directory, images: undefined }, { parent }, true);
  return { urn: parent.urn, state: { ref: images.api.ref } };
}
pulumi.provider.main({ version: "1.0.0", construct }, process.argv.slice(2));`;

test("a multi-language component can have a Bake inside, with the provider that it is given", async () => {
  const [proxy, bin] = [await startProxy({ auth: "basic" }), scratch()];
  const repo = repository(proxy.host);
  const directory = scratch(definition({ api: tiny(`${repo}:1`) }));
  writeFileSync(join(bin, "pulumi-resource-shop"), SHOP, { mode: 0o755 });
  const stack = await createStack(
    ({ Provider, pulumi }) => {
      const providers = [new Provider("ours", { registries: [proxy.login] })];
      return {
        ref: new pulumi.ComponentResource("shop:index:Shop", "shop", { directory, ref: undefined }, { providers }, true)
          .ref,
      };
    },
    { host, env: { PATH: bin + delimiter + process.env.PATH } },
  );
  expect((await stack.up()).outputs.ref).toBe(`${repo}@${await digestOf(direct(`${repo}:1`))}`);
});
