// A program's own unit tests: Pulumi's mocks, with no engine and no Docker.
import * as pulumi from "@pulumi/pulumi";
import { Bake, Compose, Image, resolve } from "../../sdk";
import { scratch } from "../support/tree";

const R = "127.0.0.1:5000";
const DIGEST = `sha256:${"a".repeat(64)}`;
const directory = scratch({
  "docker-bake.hcl": `
    variable "REGISTRY" { default = "${R}" }
    variable "TOKEN" {}
    group "default" { targets = ["api", "worker", "test"] }
    target "base" {
      args = { TOKEN = TOKEN }
      cache-to = ["type=inline"]
    }
    target "api" {
      contexts = { base = "target:base" }
      tags = ["\${REGISTRY}/api:v1"]
      secret = ["id=npm,src=npm.txt"]
      labels = { text = "$\${X}" }
    }
    target "worker" { tags = ["\${REGISTRY}/worker:v1"] }
    target "test" {}`,
  "npm.txt": "",
  "compose.yaml": `services:\n  web: { image: "${R}/web", build: . }\n`,
});
const args = { directory, files: ["docker-bake.hcl"], environment: {} };

let registered: Record<string, pulumi.runtime.MockResourceArgs>;
let warn: jest.SpyInstance;
beforeEach(async () => {
  registered = {};
  warn = jest.spyOn(require("@pulumi/pulumi/log"), "warn").mockReset().mockResolvedValue(undefined);
  await pulumi.runtime.setMocks({
    newResource: (resource) => (
      (registered[resource.name] = resource),
      { id: "id", state: { ...resource.inputs, digest: DIGEST } }
    ),
    call: () => ({}),
  });
});

const valueOf = <T>(output: pulumi.Output<T>) => new Promise<T>((done) => output.apply(done));
const inputsOf = async (image: Image) => registered[(await valueOf(image.urn)).split("::").at(-1)].inputs;
const secret = (value: unknown) => ({ [pulumi.runtime.specialSigKey]: pulumi.runtime.specialSecretSig, value });

test("images are there when the constructor returns, and a target that is only linked is none", async () => {
  const app = new Bake("app", { ...args, variables: { REGISTRY: pulumi.output(`${R}/team`) } });
  expect(Object.keys(app.images)).toEqual(["api", "worker", "test"]);
  expect(await valueOf(app.image("api").ref)).toBe(`${R}/team/api@${DIGEST}`);
  expect(await valueOf(app.image("api").refs)).toEqual({ [`${R}/team/api:v1`]: `${R}/team/api:v1@${DIGEST}` });
  expect([registered.app.type, registered["app-api"].type]).toEqual([
    "bake:index:Bake",
    "pulumi-nodejs:dynamic/bake:Image",
  ]);
  expect(registered["app-api"].inputs).toMatchObject({
    labels: { text: "${X}" },
    links: { base: { cacheTo: [{ type: "inline" }] } },
  });
});

test("Compose and Image", async () => {
  expect(await valueOf(new Compose("shop", { directory }).image("web").ref)).toBe(`${R}/web@${DIGEST}`);
  expect(registered.shop.type).toBe("bake:index:Compose");
  const image = new Image("one", { tags: [Promise.resolve(`${R}/one`)], cacheFrom: [`${R}/cache`] });
  expect(await inputsOf(image)).toMatchObject({
    tags: [`${R}/one`],
    cacheFrom: [{ type: "registry", ref: `${R}/cache` }],
  });
});

test("secrets reach every target, in place of a declared one", async () => {
  const app = new Bake("app", { ...args, secrets: { npm: "plain text" } });
  for (const name of ["api", "worker"]) {
    const inputs = await inputsOf(app.image(name));
    expect([inputs.secret, inputs.secrets]).toEqual([[{ id: "npm" }], secret({ npm: "plain text" })]);
  }
});

test("a Compose service gets the secrets that it lists, an external one too", async () => {
  const file =
    "services:\n  a: { build: { context: ., secrets: [{ source: vault, target: npm }] } }\n  b: { build: . }\nsecrets:\n  vault: { external: true }\n";
  const shop = new Compose("shop", {
    directory: scratch({ "compose.yaml": file }),
    secrets: { npm: "token", other: "unused" },
  });
  expect(await inputsOf(shop.image("a"))).toMatchObject({ secret: [{ id: "npm" }], secrets: secret({ npm: "token" }) });
  expect(await inputsOf(shop.image("b"))).not.toHaveProperty("secrets");
});

test("a secret is marked in a linked target, in a tag and in a cache's credentials", async () => {
  const app = new Bake("app", {
    ...args,
    variables: { TOKEN: pulumi.secret("hush") },
    set: { "worker.tags+": pulumi.secret(`${R}/hidden`), "test.cache-from": "type=gha,token=abcdef" },
  });
  // The mocks lift a secret to the top of its input.
  expect((await inputsOf(app.image("api"))).links).toMatchObject(secret({ base: { args: { TOKEN: "hush" } } }));
  expect(warn.mock.calls.map(([text]) => text)).toEqual([
    expect.stringContaining('"api": a secret goes into args.TOKEN'),
  ]);
  expect((await inputsOf(app.image("test"))).cacheFrom).toEqual(secret([{ type: "gha", token: "abcdef" }]));
  expect(await Promise.all(["api", "worker"].map((name) => pulumi.isSecret(app.image(name).refs)))).toEqual([
    false,
    true,
  ]);
});

test("set takes a list, appends with +, and clears with an empty list", async () => {
  const set = { "*.platform": ["linux/amd64", "linux/arm64"], "api.tags+": `${R}/api:more`, "worker.tags": [] };
  const app = new Bake("app", { ...args, set });
  expect(await inputsOf(app.image("api"))).toMatchObject({
    platforms: set["*.platform"],
    tags: [`${R}/api:v1`, `${R}/api:more`],
  });
  expect((await inputsOf(app.image("worker"))).tags).toEqual([]);
});

test("a secret that is a number or a boolean is marked too", async () => {
  const app = new Bake("app", {
    ...args,
    set: { "api.args.PIN": pulumi.secret(7), "worker.pull": pulumi.secret(true) },
  });
  expect((await inputsOf(app.image("api"))).args).toEqual(secret({ PIN: "7" }));
  expect((await inputsOf(app.image("worker"))).pull).toEqual(secret(true));
});

test("a wildcard in set or needs asks nothing of targets that are not selected", async () => {
  const broken = scratch({
    "docker-bake.hcl": `group "old" { targets = ["gone"] }\ntarget "a" {}\ntarget "b" { tags = ["${R}/b"] }`,
  });
  const app = new Bake("app", {
    directory: broken,
    targets: ["a", "b"],
    needs: { "*": ["b"] },
    set: { "*.push": false, "b.push": true },
  });
  expect([(await inputsOf(app.image("a"))).push, (await inputsOf(app.image("b"))).push]).toEqual([false, undefined]);
  expect(() => new Compose("shop", { directory, set: { "*.push": false } }).image("web").ref).toThrow("pushes nothing");
});

test("needs puts what is needed first, and takes wildcards", () => {
  expect(Object.keys(new Bake("app", { ...args, needs: { "*": ["test"] } }).images)).toEqual(["test", "api", "worker"]);
});

test("needs selects a Compose service by the name that it has in its file", () => {
  const file = "services:\n  web.app: { build: . }\n  unit.test: { build: ., profiles: [ci] }\n";
  const shop = new Compose("shop", {
    directory: scratch({ "compose.yaml": file }),
    needs: { "web.app": ["unit.test"] },
  });
  expect(Object.keys(shop.images)).toEqual(["unit_test", "web_app"]);
});

test("a volatile variable that refuses a stand-in is frozen all the same", async () => {
  const file = 'variable "BUILD" { default = 0 }\ntarget "default" { labels = { build = BUILD + 1, plain = "x" } }';
  const app = new Bake("app", {
    directory: scratch({ "docker-bake.hcl": file }),
    volatile: ["BUILD"],
    variables: { BUILD: 7 },
  });
  expect((await inputsOf(app.image("default"))).labels).toEqual({ build: "<volatile>", plain: "x" });
});

test("resolve gives what print does", () => {
  const { group, target } = resolve({
    ...args,
    targets: ["api"],
    variables: { REGISTRY: `${R}/x` },
    set: { "api.pull": true },
  });
  expect(group).toEqual({ default: { targets: ["api"] } });
  expect(target.api).toMatchObject({ tags: [`${R}/x/api:v1`], pull: true, labels: { text: "$${X}" } });
  expect(target.base.output).toEqual([{ type: "cacheonly" }]);
});

test.each([
  [() => new Bake("a", args).image("wroker"), 'no image "wroker"; did you mean "worker"?'],
  [() => new Bake("b", args).image("base"), "the selected targets are api, worker, test"],
  [() => new Bake("c", args).image("test").ref, 'target "test" has no tag, so it has no ref'],
  [() => new Bake("d", { ...args, push: false }).image("api").refs, 'target "api" pushes nothing, so it has no refs'],
  [() => new Bake("e", { ...args, target: ["api"] }), 'Bake "e": unknown option "target"; did you mean "targets"?'],
  [() => new Compose("f", { targets: [] }), 'unknown option "targets"; did you mean "services"?'],
  [() => new Image("g", { buildArgs: {} }), 'unknown option "buildArgs"; did you mean "args"?'],
  [() => new Image("h", { platforms: ["linux/amd 64"] }), /Image "h": platforms: .*is not a platform/],
  [() => new Image("i", { contexts: { base: "target:base" } }), 'there is no "target:base"'],
  [() => new Bake("j", { files: "docker-bake.hcl" }), 'option "files" must be a list of strings'],
  [() => new Bake("k", { targets: [pulumi.output("api")] }), 'option "targets" must be a plain value'],
  [() => new Bake("l", { variables: pulumi.output({}) }), /option "variables" must be an object.*not an Output of one/],
  [() => new Bake("m", { allow: ["network"] }), /option "allow" must be a list of network\.host/],
  [() => new Bake("n", { registries: [{ server: "x" }] }), /option "registries" must be a list of \{ address/],
  [() => new Bake("o", { concurrency: 0 }), "a whole number from 1"],
  [() => new Bake("p", { ...args, needs: { api: ["test"], test: ["api"] } }), "needs has a cycle: api → test → api"],
  [() => new Bake("q", { ...args, needs: { api: ["tset"] } }), /needs: .*"tset".*did you mean "test"/],
  [() => new Bake("r", { ...args, set: { "*.tags": [`${R}/x`] } }), `"api" and "worker" would both push ${R}/x`],
  [() => new Bake("s", { ...args, set: { "api.tags": [`${R}/server:`] } }), /target "api": .*server:/],
  [() => new Bake("t", { files: [`http://${R}/docker-bake.hcl`] }), /check it out/],
  [() => resolve({ variabels: {} }), 'did you mean "variables"?'],
])("a mistake is named at once (%#)", (action, message) => {
  expect(action).toThrow(message);
});

test("a transformation's error keeps its stack, and so does any error afterwards", async () => {
  const stacks: string[] = [];
  const note = () => void stacks.push(new Error().stack!);
  const plain = new Bake("plain", args);
  note();
  const transformed = new Bake("transformed", args, { transformations: [note] });
  await Promise.all([plain, transformed].flatMap(({ images }) => Object.values(images).map(inputsOf)));
  expect(stacks).toEqual(Array(5).fill(expect.stringContaining("mocks.test.ts")));
});
