import { join, relative } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { FIELDS } from "../../provider/target/fields/fields";
import { resolve } from "../../sdk";
import { toImageArgs } from "../../sdk/docker-build";
import { scratch } from "../support/tree";

const TAG = "127.0.0.1:5000/app:1";
const TWO = ["linux/amd64", "linux/arm64"];
const PLAIN = { context: { location: "." }, dockerfile: { location: "Dockerfile" }, push: false };
const raw = (...texts) => texts.map((text) => ({ raw: text }));

// prettier-ignore
const EXPRESSED = [
  [{ description: "says nothing to a build" }, {}],
  [{ args: { A: "$${x}" }, labels: { l: "%%{y}" } }, { buildArgs: { A: "${x}" }, labels: { l: "%{y}" } }],
  [{ target: "prod", pull: true, "no-cache": true }, { target: "prod", pull: true, noCache: true }],
  [{ platforms: ["linux/amd64,linux/arm/v7"] }, { platforms: ["linux/amd64", "linux/arm/v7"] }],
  [{ "extra-hosts": { db: "127.0.0.2", six: "::1" } }, { addHosts: ["db:127.0.0.2", "six:::1"] }],
  [{ network: "none" }, { network: "none" }],
  [{ network: "host", entitlements: ["network.host"] }, { network: "host" }],
  [{ "dockerfile-inline": "FROM $${B}" }, { dockerfile: { inline: "FROM ${B}" } }],
  [{ attest: [{ type: "provenance", disabled: true }], call: "build", ulimits: [] }, {}],
  [{ ssh: [{}, { id: "k", paths: ["key"] }] }, { ssh: [{ id: "default" }, { id: "k", paths: ["key"] }] }],
  [{ "cache-from": [{ type: "registry", ref: TAG }] }, { cacheFrom: raw(`type=registry,ref=${TAG}`) }],
  [{ "cache-to": [{ dest: 'a,"b"', mode: "max", type: "local" }] }, { cacheTo: raw('type=local,"dest=a,""b""",mode=max') }],
  [{ tags: [TAG] }, { tags: [TAG], push: true }],
  [{ tags: [TAG], output: [{ type: "registry" }] }, { tags: [TAG], push: true }],
  [{ tags: ["bare:dev"] }, { tags: ["bare:dev"] }],
  [{ tags: ["bare:dev", TAG] }, { tags: [TAG], push: true }],
  [{ tags: [TAG], output: [{ type: "docker" }] }, { tags: [TAG], exports: raw("type=docker") }],
  [{ output: [{ type: "local", dest: "out" }, { type: "tar", dest: "o.tar" }] }, { exports: [{ local: { dest: "out" } }, { tar: { dest: "o.tar" } }] }],
  [{ output: [{ type: "image", name: `${TAG},${TAG}b`, push: "true" }] }, { exports: raw(`type=image,"name=${TAG},${TAG}b",push=true`) }],
  [
    { tags: [TAG], platforms: TWO, annotations: ["a=1=2", "index,manifest[linux/arm64]:b=x:y"] },
    { tags: [TAG], platforms: TWO, exports: raw("type=image,push=true,annotation.a=1=2,annotation-index.b=x:y,annotation-manifest[linux/arm64].b=x:y") },
  ],
  [{ contexts: { base: `docker-image://${TAG}` } }, { context: { location: ".", named: { base: { location: `docker-image://${TAG}` } } } }],
  [{ context: "ssh://git@127.0.0.1/a.git" }, { context: { location: "ssh://git@127.0.0.1/a.git" }, dockerfile: undefined, ssh: [{ id: "default" }] }],
  [{ secret: [] }, {}],
];

const REFUSED = [
  ["attest", { attest: [{ type: "sbom" }] }],
  ["call", { call: "check" }],
  ["no-cache-filter", { "no-cache-filter": ["deps"] }],
  ["shm-size", { "shm-size": "1g" }],
  ["ulimits", { ulimits: ["nofile=1:2"] }],
  ["resources", { resources: { memory: "1g" } }],
  ["policy", { policy: [{ Disabled: true }] }],
  ["entitlements", { entitlements: ["security.insecure"] }],
  ["entitlements", { entitlements: ["network.host"] }],
  ["network", { network: "mine" }],
  ["annotations", { tags: [TAG], annotations: ["Upper=1"] }],
  ["annotations", { tags: [TAG], annotations: ["index:a=1"] }],
  ["output", { tags: [TAG], annotations: ["mime.type=1"] }],
  ["tagz", { tagz: [TAG] }],
];

test.each(EXPRESSED)("%j is expressed", (target, args) => {
  expect(toImageArgs(target)).toEqual({ ...PLAIN, ...args });
});

test.each(REFUSED)("%s is named in %j", (name, target) => {
  expect(() => toImageArgs(target)).toThrow(`cannot express:\n  ${name}: `);
  const onUnsupported = jest.fn();
  expect(toImageArgs(target, { onUnsupported })).toMatchObject({ context: { location: "." } });
  expect(onUnsupported.mock.calls).toEqual([[{ name, reason: expect.any(String) }]]);
});

test("the tables above hold every attribute but the Dockerfile's path", () => {
  const tried = [...EXPRESSED.map(([target]) => target), ...REFUSED.map(([, target]) => target)].flatMap(Object.keys);
  expect(FIELDS.map(({ name }) => name).filter((name) => !tried.includes(name))).toEqual(["dockerfile"]);
});

test("one error names all that is wrong, and the way to go on", () => {
  expect(() => toImageArgs({ "shm-size": "1g", ulimits: ["nofile=1"] })).toThrow(/shm-size[^]*ulimits[^]*"warn"/);
});

test.each([
  [{ push: false }, { tags: [TAG] }, { tags: [TAG] }],
  [{ push: true }, { tags: ["bare"] }, { tags: ["bare"], push: true }],
  [{ load: true }, { tags: [TAG] }, { tags: [TAG], push: true, exports: raw("type=docker") }],
  [{ load: true }, { tags: ["bare"] }, { tags: ["bare"], exports: raw("type=docker") }],
])("%j with %j", (options, target, args) => {
  expect(toImageArgs(target, options)).toEqual({ ...PLAIN, ...args });
});

test.each([
  [{ context: "api", dockerfile: "build/Dockerfile" }, "up/api", "up/api/build/Dockerfile"],
  [{ context: "api", dockerfile: "../Dockerfile" }, "up/api", "up/Dockerfile"],
  [{ context: "cwd://api", dockerfile: "cwd://D" }, "up/api", "up/D"],
  [{ context: "/abs", dockerfile: "D" }, "/abs", "/abs/D"],
  [{ context: "api", dockerfile: "/abs/D" }, "up/api", "/abs/D"],
  [{ context: "../github.com/a" }, "./github.com/a", "./github.com/a/Dockerfile"],
  [{ context: "api", dockerfile: "http://127.0.0.1/D" }, "up/api", "http://127.0.0.1/D"],
])("the paths of %j start at the program", (target, context, dockerfile) => {
  const args = toImageArgs(target, { directory: "up" });
  expect(args).toMatchObject({ context: { location: context }, dockerfile: { location: dockerfile } });
});

test("so do all other paths", () => {
  const target = {
    contexts: { lib: "lib", oci: "oci-layout://store:v1" },
    "cache-from": [{ type: "local", src: "cache" }],
    output: [{ type: "oci", dest: "o.tar" }],
    ssh: [{ id: "k", paths: ["key"] }],
  };
  expect(toImageArgs(target, { directory: ".." })).toMatchObject({
    context: { named: { lib: { location: "../lib" }, oci: { location: "oci-layout://../store:v1" } } },
    cacheFrom: raw("type=local,src=../cache"),
    exports: raw("type=oci,dest=../o.tar"),
    ssh: [{ paths: ["../key"] }],
  });
});

test.each([
  [{ contexts: { base: "target:base" } }, /"target:base".*`links`/],
  [{ context: "http://127.0.0.1/a.git", dockerfile: "sub/Dockerfile" }, /dockerfile: .*remote context/],
  [{ context: "-" }, /standard input/],
])("there is no going on without %j: another image would come out", (target, message) => {
  expect(() => toImageArgs(target, { onUnsupported: () => undefined })).toThrow(message);
});

test("a link becomes the image that stands for it", () => {
  const { context } = toImageArgs({ contexts: { b: "target:base" } }, { links: { base: TAG } });
  expect(context).toEqual({ location: ".", named: { b: { location: `docker-image://${TAG}` } } });
});

describe("secrets", () => {
  const directory = scratch({ token: "from a file\n", plain: "by id", binary: Buffer.from([0xff]) });

  test("are read into values, which cause no build", () => {
    const secret = [{ id: "a", src: "token" }, { id: "b", env: "B" }, { id: "C" }, { id: "plain" }, { id: "given" }];
    const args = toImageArgs({ secret }, { directory, environment: { B: "b", C: "c" }, secrets: { given: "g" } });
    expect(args.secrets).toEqual({ a: "from a file\n", b: "b", C: "c", plain: "by id", given: "g" });
    expect(args.ignoreSecretsInDiffCalculation).toEqual(["a", "b", "C", "plain", "given"]);
  });

  test.each([
    ["absent", 'secret "s": cannot read absent'],
    ["binary", 'secret "s": binary is not text'],
  ])("a file that is %s is refused", (src, message) => {
    expect(() => toImageArgs({ secret: [{ id: "s", src }] }, { directory })).toThrow(message);
  });

  test("credentials in a cache's settings are marked", async () => {
    const { cacheTo } = toImageArgs({ "cache-to": [{ type: "gha", token: "hush" }] });
    expect(await pulumi.isSecret(cacheTo)).toBe(true);
  });
});

test("a Yamlfile from resolve() is compiled", () => {
  const directory = scratch({ Yamlfile: "apiVersion: v1alpha1\ntargets:\n  app:\n    from: scratch\n" });
  const args = toImageArgs(resolve({ directory, targets: ["app"] }).target.app, { directory });
  expect(args.dockerfile).toEqual({ inline: expect.stringMatching(/^FROM "?scratch/m) });
  expect(args.context).toEqual({ location: relative(".", join(directory)) });
});
