// One Pulumi operation in a process of its own, so that each pays for loading its code. Prints the seconds it took.
import { createRequire } from "node:module";
import { join } from "node:path";
import { serviceNames } from "./workloads.mjs";

/**
 * @typedef {object} Order
 * @property {"floor" | "carrier" | "ours" | "peer"} kind
 * @property {"preview" | "up"} verb
 * @property {string} stack
 * @property {string} directory
 * @property {number} services
 * @property {string} prefix
 * @property {string} tag
 * @property {number} edits How often the first service has been edited.
 */
/** @typedef {{ seconds: number, changes: Record<string, number> }} Result */

const order = /** @type {Order} */ (JSON.parse(process.argv[2] ?? ""));
const { directory, prefix, tag, edits } = order;
const names = serviceNames(order.services);
const require = createRequire(join(process.cwd(), "index.js"));
const pulumi = /** @type {typeof import("@pulumi/pulumi")} */ (require("@pulumi/pulumi"));

const DOES_NOTHING = `exports.handler = () => ({
  create: async (outs) => ({ id: "id", outs }),
  diff: async (id, olds, news) => ({ changes: JSON.stringify([olds.value, olds.tags]) !== JSON.stringify([news.value, news.tags]) }),
  update: async (id, olds, outs) => ({ outs }),
});`;

const programs = {
  floor() {
    for (const [index, name] of names.entries()) {
      const inputs = { value: `${tag} ${index ? 0 : edits}`, __provider: DOES_NOTHING };
      Reflect.construct(pulumi.CustomResource, ["pulumi-nodejs:dynamic:Resource", name, inputs]);
    }
  },
  // What Pulumi itself takes for a component and for inputs of an Image's shape, with none of our code.
  carrier() {
    const parent = new pulumi.ComponentResource("bench:index:Carrier", "mono");
    for (const [index, name] of names.entries()) {
      const hash = "0123456789abcdef";
      const inputs = {
        ...{
          name,
          directory,
          context: ".",
          dockerfile: "Dockerfile",
          args: { SERVICE: name },
          tags: [`${prefix}/${name}:${tag}`],
        },
        ...{ sources: { Dockerfile: hash, lib: hash, [`services/${name}`]: hash }, value: index ? 0 : edits },
        __provider: DOES_NOTHING,
      };
      Reflect.construct(pulumi.CustomResource, ["pulumi-nodejs:dynamic:Resource", name, inputs, { parent }]);
    }
  },
  ours() {
    const { Bake } = require("pulumi-bake");
    new Bake("mono", { directory, variables: { PREFIX: prefix, TAG: tag } });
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
      });
    }
  },
};

const program = async () => programs[order.kind]();
const settings = { projectName: "bench", stackName: order.stack, program };
const stack = await pulumi.automation.LocalWorkspace.createOrSelectStack(settings, { workDir: process.cwd() });
const started = performance.now();
const result = await stack[order.verb]();
const seconds = (performance.now() - started) / 1000;
console.log(
  JSON.stringify({
    seconds,
    changes: "changeSummary" in result ? result.changeSummary : result.summary.resourceChanges,
  }),
);
