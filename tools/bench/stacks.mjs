// The stacks of the contenders, all in one project.
import { strictEqual } from "node:assert";
import { symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createProject } from "../demo/project.mjs";
import { ROOT } from "../prepare.mjs";
import { onPath } from "../rig/processes.mjs";
import { scratch, timed } from "./measure.mjs";

/** @typedef {import("./operate.mjs").Order} Order */
/** @typedef {Omit<Order, "verb">} Stack */

export const HOSTS = /** @type {const} */ (["dynamic", "plugin"]);

/** @param {number} ratio */
export const forBoth = (ratio) => ({ dynamic: ratio, plugin: ratio });

/**
 * Leaves out the contenders that `--without` names. The control goes with the dynamic provider, whose state it copies.
 * @template {string} Name @param {readonly Name[]} names @param {string[]} without
 */
export function among(names, without) {
  const partsOf = (/** @type {string} */ name) => (name === "control" ? ["dynamic"] : name.split("+"));
  return names.filter((name) => !partsOf(name).some((part) => without.includes(part)));
}

/** The contenders that are Pulumi programs. @param {import("./measure.mjs").Settings} settings @returns {Stack["kind"][]} */
export function kindsFor({ without }) {
  const kinds = among(["pulumi", "control", ...HOSTS, "peer"], without);
  if (!kinds.includes("peer") || onPath("pulumi-resource-docker-build")) return kinds;
  console.log("@pulumi/docker-build is not measured: pulumi-resource-docker-build is not on PATH.");
  return among(kinds, ["peer"]);
}

/** @type {{ folder: string, PATH: string } | undefined} */
let project;

function openProject() {
  const bin = scratch();
  symlinkSync(join(ROOT, "dist/provider/hosts/plugin/main.js"), join(bin, "pulumi-resource-bake"));
  return { folder: createProject("bench"), PATH: bin + delimiter + process.env.PATH };
}

/** @param {string[]} words @param {NodeJS.ProcessEnv} [variables] */
export function inProject(words, variables) {
  const { folder, PATH } = (project ??= openProject());
  return timed(words, folder, { PATH, ...variables }).output;
}

/**
 * @param {Stack} stack @param {Order["verb"]} verb
 * @param {number} touched How many images it must create or update. A time means nothing unless the work was done.
 * @param {NodeJS.ProcessEnv} [variables]
 * @returns {import("./measure.mjs").Cost}
 */
export function operate(stack, verb, touched, variables) {
  const words = [process.execPath, join(ROOT, "tools/bench/operate.mjs"), JSON.stringify({ ...stack, verb })];
  const output = inProject(words, { BENCH_RECORDING: stack.recording, ...variables });
  const { changes, ...cost } = /** @type {import("./operate.mjs").Result} */ (JSON.parse(output));
  const { create = 0, update = 0 } = changes;
  // The stack is created too, and so is a Bake.
  const images = create ? create - (stack.kind === "pulumi" ? 1 : 2) : update;
  // The peer hashes the whole context, so it updates more images than an edit concerns.
  if (stack.kind !== "peer") strictEqual(images, touched, `${verb} of ${stack.stack}: ${JSON.stringify(changes)}`);
  return cost;
}

/** @param {Stack} stack @returns {{ inputs: { name: string } }[]} */
export function imagesOf({ stack }) {
  const { resources } = JSON.parse(inProject(["pulumi", "stack", "export", "--stack", stack])).deployment;
  return resources.filter((/** @type {{ type: string }} */ { type }) => type.endsWith(":Image"));
}

/** Writes the inputs and state of a stack's images for the control. @param {Stack} stack @param {string} file */
export function record(stack, file) {
  const byName = Object.fromEntries(imagesOf(stack).map((image) => [image.inputs.name, image]));
  writeFileSync(file, JSON.stringify(byName));
}

/** With these variables there are no stored hashes, and no compiled code. */
export const withoutCache = () => ({ PULUMI_BAKE_CACHE_DIR: scratch() });

export const emptyBuilder = () => inProject(["docker", "buildx", "prune", "--all", "--force"]);
