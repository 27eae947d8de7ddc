// One Pulumi operation in a process of its own, so that each pays for loading its code. Prints what it cost.
import { createRequire } from "node:module";
import { join } from "node:path";
import { startClock } from "./measure.mjs";
import control from "./control.cjs";
import { serviceNames } from "./workloads.mjs";

/**
 * @typedef {object} Order
 * @property {"pulumi" | "control" | "dynamic" | "plugin" | "peer"} kind
 * @property {"preview" | "up"} verb
 * @property {string} stack
 * @property {string} directory
 * @property {number} services
 * @property {string} tag
 * @property {number} edits How often the first service has been edited.
 * @property {Record<string, string[]>} [only]
 * @property {number} [parallel]
 * @property {"inline" | "max"} [cache] The layer cache that the row is about.
 * @property {string} [recording] The file with the images that the control copies.
 */
/** @typedef {import("./measure.mjs").Cost & { changes: Record<string, number> }} Result */

const order = /** @type {Order} */ (JSON.parse(process.argv[2] ?? ""));
const { directory, tag, edits, only, cache } = order;
const prefix = `${process.env.REGISTRY}/${order.stack}`;
const names = serviceNames(order.services);
// An inline cache is the default, so the program does not ask for it.
const args = { directory, only, variables: { PREFIX: prefix, TAG: tag }, ...(cache === "max" && { cache }) };
const require = createRequire(join(process.cwd(), "index.js"));
const pulumi = /** @type {typeof import("@pulumi/pulumi")} */ (require("@pulumi/pulumi"));

const DOES_NOTHING = `exports.handler = () => ({
  create: async (outs) => ({ id: "id", outs }),
  diff: async (id, olds, news) => ({ changes: olds.value !== news.value }),
  update: async (id, olds, outs) => ({ outs }),
});`;

/**
 * The peer has no cache unless it is set up by hand.
 * @param {string} repository @returns {Partial<import("@pulumi/docker-build").ImageArgs>}
 */
function peerCacheOf(repository) {
  if (!cache) return {};
  const ref = `${repository}:${cache === "inline" ? tag : "cache"}`;
  return {
    cacheFrom: [{ registry: { ref } }],
    cacheTo: [cache === "inline" ? { inline: {} } : { registry: { ref, mode: "max" } }],
  };
}

const programs = {
  pulumi() {
    for (const [index, name] of names.entries()) {
      const inputs = { value: `${tag} ${index ? 0 : edits}`, __provider: DOES_NOTHING };
      Reflect.construct(pulumi.CustomResource, ["pulumi-nodejs:dynamic:Resource", name, inputs]);
    }
  },
  control: () => control.program(pulumi, order),
  dynamic() {
    const { Bake } = require("pulumi-bake");
    new Bake("mono", args);
  },
  // As a generated SDK does it.
  plugin() {
    new pulumi.ComponentResource("bake:index:Bake", "mono", { ...args, images: undefined }, {}, true);
  },
  peer() {
    const { Image } = require("@pulumi/docker-build");
    for (const name of names) {
      new Image(name, {
        context: { location: directory },
        buildArgs: { SERVICE: name },
        tags: [`${prefix}/${name}:${tag}`],
        builder: { name: process.env.BUILDX_BUILDER },
        push: true,
        buildOnPreview: false,
        ...peerCacheOf(`${prefix}/${name}`),
      });
    }
  },
};

const program = async () => programs[order.kind]();
const settings = { projectName: "bench", stackName: order.stack, program };
const stack = await pulumi.automation.LocalWorkspace.createOrSelectStack(settings, { workDir: process.cwd() });
const stop = startClock();
// After a failure, Pulumi's handler of uncaught errors stays in place, and the process would exit with 0.
const result = await stack[order.verb]({ parallel: order.parallel }).catch((error) => {
  console.error(error.message);
  return process.exit(1);
});
const changes = "changeSummary" in result ? result.changeSummary : result.summary.resourceChanges;
console.log(JSON.stringify({ ...stop(), changes }));
