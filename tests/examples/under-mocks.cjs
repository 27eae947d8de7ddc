// Runs the program in the working directory under Pulumi's mocks, and prints the inputs of what it deploys.
// An image's digest is made from its real fingerprint. Passwords are new in each run, as a cloud's are.
const { createHash, randomUUID } = require("node:crypto");
const { createRequire } = require("node:module");
const { describeSources } = require("../../dist/provider/sources");
const { buildOf, decodeSpec } = require("../../dist/provider/spec");

const load = createRequire(`${process.cwd()}/`);
const pulumi = load("@pulumi/pulumi");
const REPOSITORY = "127.0.0.1:5000/made-by-the-cloud";
const digestOf = (text) => `sha256:${createHash("sha256").update(text).digest("hex")}`;
const seen = { images: {}, resources: {} };

async function newResource({ type, name, inputs }) {
  if (type !== "pulumi-nodejs:dynamic/bake:Image") {
    seen.resources[`${type.split(":").at(-1)} ${name}`] = inputs;
    // A task definition's ARN names its revision.
    const arn = `arn:${digestOf(JSON.stringify(inputs))}`;
    return { id: name, state: { name, arn, repositoryUrl: REPOSITORY, registryUri: REPOSITORY, ...inputs } };
  }
  const { fingerprint } = await describeSources(
    buildOf(decodeSpec({ ...inputs, registries: undefined, secrets: undefined }, process.cwd())),
    () => undefined,
  );
  const manifests = (inputs.platforms ?? []).map((platform) => [platform, digestOf(platform + fingerprint)]);
  const state = { tags: inputs.tags, digest: digestOf(fingerprint), platformDigests: Object.fromEntries(manifests) };
  seen.images[inputs.name] = { ...state, registries: inputs.registries };
  return { id: name, state };
}

const call = () => ({ userName: "AWS", password: randomUUID(), accessToken: randomUUID(), ids: ["subnet-1"] });

pulumi.runtime.setMocks({ newResource, call }, "example", "test").then(() => {
  pulumi.runtime.setAllConfig({ "example:registry": "127.0.0.1:5000", "gcp:region": "europe-west1" });
  load("./index.js");
  process.once("beforeExit", () => console.log(JSON.stringify(seen)));
});
