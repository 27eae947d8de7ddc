#!/usr/bin/env node
// Resolves a folder's definition with the built package and with `docker buildx bake --print`, and lists what differs.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { parseArgs } from "node:util";

const USAGE = `usage: tools/compare-buildx.mjs FOLDER [NAME=VALUE…] [-f FILE] [--set …] [--var …] [--push] [--load] [TARGET…]

Exits 0 if both give the same targets and groups, or both refuse the definition.
NAME=VALUE adds to the environment. Values that depend on the clock are not compared.`;

const require = createRequire(import.meta.url);
/** @type {typeof import("../provider/definition/resolve.js")} */
const { resolveDefinition } = require("../dist/provider/definition/resolve");
/** @type {typeof import("../provider/definition/print.js")} */
const { printed } = require("../dist/provider/definition/print");
/** @type {typeof import("../provider/text/environment.js")} */
const { environmentOf } = require("../dist/provider/text/environment");
/** @type {typeof import("../provider/target/unknown.js")} */
const { UNKNOWN } = require("../dist/provider/target/unknown");
/** @type {typeof import("../provider/target/location.js")} */
const { isRemote } = require("../dist/provider/target/location");

/** @typedef {import("../provider/definition/request.js").ResolveRequest} Request */
/** @typedef {import("../provider/definition/print.js").Printed} Printed */
/** @typedef {{ answer?: Printed, refusal?: string }} Outcome */

/** @param {Request} request @returns {Outcome} */
function ours(request) {
  try {
    return { answer: printed(resolveDefinition(request), request) };
  } catch (error) {
    if (error instanceof Error && error.name === "BakeError") return { refusal: error.message };
    throw error;
  }
}

/** @param {Request} request @param {NodeJS.ProcessEnv} env @returns {Outcome} */
function theirs({ directory, files = [], overrides = [], variables = {}, targets = [] }, env) {
  const args = [
    ...files.map((file) => `--file=${file}`),
    ...overrides.map((override) => `--set=${override}`),
    ...Object.entries(variables).map(([name, value]) => `--var=${name}=${value}`),
  ];
  const { error, status, stdout, stderr } = spawnSync(
    "docker",
    ["buildx", "bake", "--print", "--progress=quiet", ...args, "--", ...targets],
    {
      cwd: directory,
      env: { ...env, AWS_EC2_METADATA_DISABLED: "true" },
      encoding: "utf8",
      maxBuffer: Infinity,
    },
  );
  if (error) throw error;
  return status === 0 ? { answer: JSON.parse(stdout) } : { refusal: stderr.trim() };
}

/**
 * buildx looks for AWS credentials on the network when it sees an S3 cache, even to print. So both sides go without
 * such caches, and without any if we cannot tell which they are.
 * @param {Outcome} outcome
 */
function withoutS3({ answer }) {
  const keys = /** @type {const} */ (["cache-from", "cache-to"]);
  if (!answer) return keys.map((key) => `*.${key}=`);
  return Object.entries(answer.target).flatMap(([name, target]) =>
    keys.filter((key) => target[key]?.some(({ type }) => type === "s3")).map((key) => `${name}.${key}=`),
  );
}

/**
 * @param {any} mine @param {any} other
 * @param {any} holes our answer with the clock unknown
 * @returns {string[]}
 */
function differences(mine, other, holes, path = "") {
  if (holes === UNKNOWN || mine === other) return [];
  const sides = [mine, other];
  if (sides.some((side) => typeof side !== "object" || !side) || Array.isArray(mine) !== Array.isArray(other)) {
    return [`${path}: ours ${JSON.stringify(mine)}, buildx's ${JSON.stringify(other)}`];
  }
  // buildx fills these from Go maps, in a random order.
  if (/^\.group\..*\.targets$|^\.target\.[^.]*\.entitlements$/.test(path)) for (const side of sides) side.sort();
  return [...new Set(sides.flatMap(Object.keys))].flatMap((key) =>
    differences(mine[key], other[key], holes?.[key], `${path}.${key}`),
  );
}

/** @param {string} text */
const pairOf = (text) => [text.split("=", 1)[0], text.slice(text.indexOf("=") + 1)];

const list = /** @type {const} */ ({ type: "string", multiple: true });
const flag = /** @type {const} */ ({ type: "boolean" });
const { values, positionals } = parseArgs({
  options: { file: { ...list, short: "f" }, set: list, var: list, push: flag, load: flag, help: flag },
  allowPositionals: true,
});
const [folder, ...words] = positionals;
if (values.help || !folder || words.some(isRemote)) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}
if (spawnSync("docker", ["buildx", "version"]).status !== 0) {
  console.error("`docker buildx` does not run; try this under tools/sandbox");
  process.exit(2);
}

const env = {
  ...process.env,
  PWD: resolve(folder),
  ...Object.fromEntries(words.filter((word) => word.includes("=")).map(pairOf)),
};
const overrides = [
  ...(values.set ?? []),
  ...(values.push ? ["*.push=true"] : []),
  ...(values.load ? ["*.load=true"] : []),
];
/** @type {Request} */
const request = {
  directory: resolve(folder),
  files: values.file,
  targets: words.filter((word) => !word.includes("=")),
  variables: Object.fromEntries((values.var ?? []).map(pairOf)),
  overrides,
  environment: environmentOf(env),
};

let mine = ours(request);
const dropped = withoutS3(mine);
overrides.push(...dropped);
if (mine.answer && dropped.length > 0) {
  console.log(`not compared, since they use S3: ${dropped.map((override) => override.slice(0, -1)).join(", ")}`);
  mine = ours(request);
}
const other = theirs(request, env);

if (mine.answer && other.answer) {
  const found = differences(mine.answer, other.answer, ours({ ...request, clock: "unknown" }).answer);
  console.log(found.join("\n") || `same: ${Object.keys(mine.answer.target).length} targets`);
  process.exitCode = Number(found.length > 0);
} else {
  console.log(`ours: ${mine.refusal ?? "resolves"}\n\nbuildx: ${other.refusal ?? "resolves"}`);
  process.exitCode = Number(Boolean(mine.answer ?? other.answer));
}
