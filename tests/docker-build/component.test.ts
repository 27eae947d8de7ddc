// docker-build's plugin is a download, so its real SDK runs here under Pulumi's mocks.
import * as pulumi from "@pulumi/pulumi";
import { UNKNOWN } from "../../provider/target/unknown";
import { DockerBuildBake } from "../../sdk/docker-build";
import { scratch } from "../support/tree";

const HOST = "127.0.0.1:5000";
const directory = scratch({
  "docker-bake.hcl": `
    variable "REGISTRY" { default = "${HOST}" }
    variable "KEY" { default = "none" }
    variable "SHM" { default = null }
    group "default" { targets = ["api", "web"] }
    target "api" {
      tags = ["\${REGISTRY}/api"]
      args = { KEY = KEY }
      labels = { plain = "$\${kept}" }
      shm-size = SHM
    }
    target "web" { tags = ["\${REGISTRY}/web"] }
    target "base" {}
    target "linker" { contexts = { base = "target:base" } }
    target "dated" { labels = { at = timestamp() } }
    target "nosy" { secret = ["id=s,src=../outside"] }`,
});
const secret = (value) => ({ [pulumi.runtime.specialSigKey]: pulumi.runtime.specialSecretSig, value });

/** The inputs and options of each docker-build Image, by its name. */
async function declare(args, { preview = false, opts = {} } = {}) {
  const [inputs, options] = [{}, {}];
  await pulumi.runtime.setMocks(
    {
      newResource({ type, name, inputs: given }) {
        if (type === "docker-build:index:Image") inputs[name] = given;
        return { id: name, state: { ref: `${HOST}/${name}@sha256:1` } };
      },
      call: () => ({}),
    },
    "project",
    "stack",
    preview,
  );
  const transformations = [({ name, opts: seen }) => void (options[name] = seen)];
  const bake = new DockerBuildBake("app", { directory, environment: {}, ...args() }, { ...opts, transformations });
  const atOnce = Object.keys(options);
  await Promise.all(Object.values(bake.images).map(({ urn }) => new Promise((resolve) => urn.apply(resolve))));
  return { bake, inputs, options, atOnce };
}

test("each target is an Image, straight from the constructor", async () => {
  const { bake, inputs, atOnce } = await declare(() => ({ builder: "ci", buildOnPreview: false }));
  expect(atOnce).toEqual(["app", "app-api", "app-web"]);
  expect(inputs["app-api"]).toMatchObject({
    tags: [`${HOST}/api`],
    push: true,
    buildArgs: { KEY: "none" },
    labels: { plain: "${kept}" },
    builder: { name: "ci" },
    buildOnPreview: false,
  });
  expect(bake.image("web")).toBe(bake.images.web);
  expect(() => bake.image("wbe")).toThrow('did you mean "web"');
});

test("Outputs give the same inputs as plain values", async () => {
  const plain = await declare(() => ({ variables: { KEY: "k" }, secrets: { npm: "n" } }));
  const late = await declare(() => ({
    variables: { KEY: pulumi.output("k") },
    secrets: { npm: Promise.resolve("n") },
  }));
  expect(late.inputs).toEqual(plain.inputs);
  expect(late.inputs["app-web"].secrets).toEqual(secret({ npm: "n" }));
});

test("a secret stays one, and only where it goes", async () => {
  const { inputs } = await declare(() => ({
    variables: { KEY: pulumi.secret("hush") },
    registries: [{ address: HOST, username: "u", password: "p" }],
  }));
  expect(inputs["app-api"]).toMatchObject({
    buildArgs: secret({ KEY: "hush" }),
    registries: secret([{ address: HOST, username: "u", password: "p" }]),
    tags: [`${HOST}/api`],
  });
  expect(JSON.stringify(inputs["app-web"])).not.toContain("hush");
});

test("a preview leaves unknown only what depends on an unknown", async () => {
  const args = () => ({ variables: { REGISTRY: pulumi.output(pulumi.unknown) } });
  const { inputs } = await declare(args, { preview: true });
  expect(pulumi.isUnknown(inputs["app-api"].tags)).toBe(true);
  expect(inputs["app-api"].buildArgs).toEqual({ KEY: "none" });
  expect(JSON.stringify(inputs)).not.toContain(UNKNOWN);
});

test.each([
  [{ push: false }, false],
  [{ set: { "api.push": "false" } }, false],
  [{ set: { "api.tags": "bare:dev" } }, false],
  [{ set: { "api.tags": "bare:dev" }, push: true }, true],
])("with %j, push is %s", async (args, push) => {
  expect((await declare(() => args)).inputs["app-api"].push).toBe(push);
});

test.each([
  ["a plain", `${HOST}/base`],
  ["an Output", pulumi.output(`${HOST}/base`)],
])("a link to a target with %s tag is built on its pushed image", async (_, tag) => {
  const { inputs, bake, options } = await declare(() => ({ targets: ["linker", "base"], set: { "base.tags": tag } }));
  expect(inputs["app-linker"].context.named).toEqual({
    base: { location: `docker-image://${HOST}/app-base@sha256:1` },
  });
  expect(inputs["app-linker"].buildOnPreview).toBe(false);
  expect(options["app-linker"].dependsOn[0]).toBe(bake.image("base"));
});

test("needs select and order", async () => {
  const { bake, options } = await declare(() => ({ targets: ["api"], needs: { api: ["base"] } }));
  expect(options["app-api"].dependsOn[0]).toBe(bake.image("base"));
});

test("a destroy leaves the registry alone unless asked", async () => {
  expect((await declare(() => ({}))).options["app-api"].retainOnDelete).toBe(true);
  expect((await declare(() => ({ deleteOnDestroy: true }))).options["app-api"].retainOnDelete).toBe(false);
});

test("the clock is the real one", async () => {
  const before = Date.now() - 1000;
  const { inputs } = await declare(() => ({ targets: ["dated"] }));
  expect(Date.parse(inputs["app-dated"].labels.at)).toBeGreaterThanOrEqual(before);
});

test.each([
  [{ targets: ["linker"], onUnsupported: "warn" }, 'add "base" to `targets`'],
  [{ targets: ["linker", "base"] }, '"base.tags"'],
  [{ set: { "*.tags": `${HOST}/same` } }, "would both push"],
  [{ variables: { SHM: "1g" } }, 'target "api": shm-size: '],
  [{ targets: ["nosy"] }, 'allow: ["fs.read=../outside"]'],
  [{ triggers: [1] }, "triggers: "],
  [{ trackBaseImages: true }, "trackBaseImages: "],
  [{ reuse: true }, "reuse: "],
  [{ volatile: ["KEY"] }, "volatile: "],
  [{ concurrency: 1 }, "concurrency: "],
  [{ verbose: true }, "verbose: "],
  [{ registries: [{ address: HOST, insecure: true }] }, "registries: "],
  [{ target: ["api"] }, 'did you mean "targets"'],
])("%j is refused", async (args, message) => {
  await expect(declare(() => args)).rejects.toThrow(message);
});

test("on request it goes on, and tells each thing once", async () => {
  const onUnsupported = jest.fn();
  const variables = { SHM: pulumi.output("1g"), KEY: "real" };
  const { inputs } = await declare(() => ({ variables, volatile: ["KEY"], onUnsupported }));
  expect(onUnsupported.mock.calls.map(([{ name, target }]) => [name, target])).toEqual([
    ["volatile", undefined],
    ["shm-size", "api"],
  ]);
  expect(inputs["app-api"].buildArgs).toEqual({ KEY: "real" });
});
