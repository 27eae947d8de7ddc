// The control: resources with the inputs and the state of a deployed stack's images, and a dynamic provider that does nothing.
// What they cost beyond the baseline is what Pulumi takes to carry that data.
const { readFileSync } = require("node:fs");

/** @typedef {Record<string, any>} Properties */

/** @type {Record<string, { inputs: Properties, outputs: Properties }> | undefined} */
let recording;
/** @returns {NonNullable<typeof recording>} */
const recorded = () => (recording ??= JSON.parse(readFileSync(process.env.BENCH_RECORDING ?? "", "utf8")));

const __provider = `exports.handler = () => require(${JSON.stringify(__filename)}).provider;`;
const OUTPUTS = { digest: undefined, platformDigests: undefined, fingerprint: undefined };

/** @param {typeof import("@pulumi/pulumi")} pulumi @param {{ tag: string, edits: number }} order */
exports.program = (pulumi, { tag, edits }) => {
  const parent = new pulumi.ComponentResource("bake:index:Bake", "mono");
  const { stackTraceLimit } = Error;
  // As the package does.
  Error.stackTraceLimit = 0;
  for (const [name, { inputs }] of Object.entries(recorded())) {
    const tags = inputs.tags.map((/** @type {string} */ each) => each.replace(/[^:]*$/, tag));
    const sources = { ...inputs.sources, Dockerfile: `${name === "svc0" ? edits : 0}`.padStart(16, "0") };
    const { args, context, directory, dockerfile, __run } = inputs;
    const own = {
      name,
      args,
      context,
      directory,
      dockerfile,
      tags,
      __run: { ...__run, sources: JSON.stringify(sources) },
      __provider,
    };
    const type = "pulumi-nodejs:dynamic/bake:Image";
    Reflect.construct(pulumi.CustomResource, [type, `mono-${name}`, { ...own, ...OUTPUTS }, { parent }]);
  }
  Error.stackTraceLimit = stackTraceLimit;
  Reflect.get(parent, "registerOutputs").call(parent, {});
};

/** @param {Properties} inputs */
const outputsFor = ({ name, tags, sources }) => ({ ...recorded()[name]?.outputs, tags, sources });
/** @param {Properties} properties */
const versionOf = ({ tags, sources }) => `${tags} ${sources.Dockerfile}`;

/** @type {import("@pulumi/pulumi").dynamic.ResourceProvider} */
exports.provider = {
  check: async (_, { __run: { sources, ...__run }, ...rest }) => ({
    inputs: { ...rest, sources: JSON.parse(sources), __run },
  }),
  diff: async (_, olds, news) => ({ changes: versionOf(olds) !== versionOf(news) }),
  create: async (inputs) => ({ id: "id", outs: outputsFor(inputs) }),
  update: async (_, olds, news) => ({ outs: outputsFor(news) }),
};
