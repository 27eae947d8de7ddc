// A throwaway stack on the real Pulumi engine, whose program uses the built package. Needs `tools/sandbox`.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { runInThisContext } from "node:vm";
import * as pulumi from "@pulumi/pulumi";
import { LocalWorkspace } from "@pulumi/pulumi/automation";
import { scratch } from "./tree";

export const PROJECT = join(__dirname, "../..");
export const { REGISTRY, BASE_IMAGE } = process.env as Record<string, string>;
if (!REGISTRY || !BASE_IMAGE) throw new Error("these tests need the sandbox: tools/sandbox --tests npx jest");

/** A repository prefix that no other test uses. */
export const repository = (registry = REGISTRY) => `${registry}/t${randomUUID().slice(0, 8)}`;

export interface Run {
  /** What Pulumi printed. */
  text: string;
  /** The operation on each resource that is not `same`, by its name. */
  changes: Record<string, string>;
  /** What was said on each resource's row, by its name; statuses are in `statuses`. */
  said: Record<string, string>;
  statuses: string[];
  outputs: Record<string, ReturnType<typeof JSON.parse>>;
}

/** The program gets the package and Pulumi's SDK, and returns the stack's outputs. */
export type Program = (sdk: typeof import("../../sdk") & PluginOnly & { pulumi: typeof pulumi }) => unknown;
type PluginOnly = Pick<typeof import("./plugin-sdk"), "Target" | "Provider">;

export type Host = "dynamic" | "plugin";

/** The host of each stack that names none. */
export const defaults = { host: (process.env.TEST_HOST ?? "dynamic") as Host };

export async function createStack(
  program: Program,
  { env = {}, workDir = scratch(), name = `s${randomUUID()}`, host = defaults.host } = {},
) {
  const plugins = scratch();
  symlinkSync(
    join(PROJECT, require("../../package.json").bin["pulumi-resource-bake"]),
    join(plugins, "pulumi-resource-bake"),
  );
  const projectSettings = {
    name: "test",
    runtime: "nodejs" as const,
    plugins: { providers: [{ name: "bake", path: plugins }] },
  };
  const sdk = () => ({ ...require(PROJECT), ...(host === "plugin" && require("./plugin-sdk")), pulumi });
  mkdirSync(join(workDir, "node_modules/@pulumi"), { recursive: true });
  symlinkSync(PROJECT, join(workDir, "node_modules/pulumi-bake"));
  symlinkSync(join(PROJECT, "node_modules/@pulumi/pulumi"), join(workDir, "node_modules/@pulumi/pulumi"));
  const automation = await LocalWorkspace.createStack(
    {
      projectName: "test",
      stackName: name,
      program: async () => (await program(sdk())) as Record<string, unknown>,
    },
    { workDir, projectSettings, envVars: env },
  );

  const operation =
    (verb: "up" | "preview" | "refresh" | "destroy") =>
    async (options = {}): Promise<Run> => {
      const run: Run = { text: "", changes: {}, said: {}, statuses: [], outputs: {} };
      const settings = { color: "never" as const, onEvent: (event) => record(run, event), ...options };
      const result = await withRejectionsForPulumi(() => automation[verb](settings));
      const outputs = Object.entries("outputs" in result ? result.outputs : {}).map(([key, { value }]) => [key, value]);
      return { ...run, text: result.stdout + result.stderr, outputs: Object.fromEntries(outputs) };
    };

  return {
    automation,
    workDir,
    /** The environment of the engine, and so of the provider. It may be changed between operations. */
    env: automation.workspace.envVars,
    /** The program's classes are those of this host from now on. */
    moveTo: (other: Host) => void (host = other),
    up: operation("up"),
    preview: operation("preview"),
    refresh: operation("refresh"),
    destroy: operation("destroy"),
    /** The state as it is stored, with secrets encrypted. */
    async stored(): Promise<string> {
      const environment = { ...process.env, ...automation.workspace.envVars };
      return (
        await promisify(execFile)("pulumi", ["stack", "export", "--stack", name], { cwd: workDir, env: environment })
      ).stdout;
    },
    /** The stored inputs and outputs of each Image, by its name. */
    async images() {
      const { resources = [] } = JSON.parse(await this.stored()).deployment;
      const images = resources.filter(({ type }) => /:(Image|Target)$/.test(type));
      return Object.fromEntries(images.map((image) => [nameOf(image.urn), image]));
    },
  };
}

const realProcess: NodeJS.Process = runInThisContext("process");
let operations = 0;
let jestListeners: NodeJS.UnhandledRejectionListener[];

/** A program that fails leaves rejected promises, which Pulumi listens for on the copy of `process` that jest gave it. */
export async function withRejectionsForPulumi<T>(operation: () => Promise<T>): Promise<T> {
  if (operations++ === 0) {
    jestListeners = realProcess.listeners("unhandledRejection");
    realProcess.removeAllListeners("unhandledRejection");
    realProcess.on("unhandledRejection", (error, promise) => process.emit("unhandledRejection", error, promise));
  }
  try {
    return await operation();
  } finally {
    if (--operations === 0) {
      realProcess.removeAllListeners("unhandledRejection");
      for (const listener of jestListeners) realProcess.on("unhandledRejection", listener);
    }
  }
}

const nameOf = (urn = "") => urn.slice(urn.lastIndexOf("::") + 2);

function record(run: Run, { resourcePreEvent, resOutputsEvent, diagnosticEvent }: pulumi.automation.EngineEvent) {
  const step = (resOutputsEvent ?? resourcePreEvent)?.metadata;
  if (step && step.type !== "pulumi:pulumi:Stack" && !step.type.startsWith("pulumi:providers:")) {
    if (step.op === "same" || step.op === "refresh") delete run.changes[nameOf(step.urn)];
    else run.changes[nameOf(step.urn)] = step.op;
  }
  if (!diagnosticEvent || diagnosticEvent.severity === "debug") return;
  const { urn, message, ephemeral } = diagnosticEvent;
  if (ephemeral) run.statuses.push(message.trim());
  else run.said[nameOf(urn)] = (run.said[nameOf(urn)] ?? "") + message;
}

/** The message of an operation that must fail. */
export async function failureOf(operation: Promise<unknown>): Promise<string> {
  const error = await operation.then(
    () => undefined,
    (thrown) => thrown,
  );
  if (!error) throw new Error("the operation succeeded");
  return String(error.message);
}

/** Stands for a cloud's resource: `out` is `value`, and is unknown in the preview of a create or an update. */
export class Echo extends pulumi.CustomResource {
  declare readonly out: pulumi.Output<string>;

  /** @param writes Files that it makes, by their absolute paths. */
  constructor(name: string, value: pulumi.Input<unknown>, writes: Record<string, string> = {}) {
    super("pulumi-nodejs:dynamic:Resource", name, { value, writes, out: undefined, __provider: ECHO });
  }
}

const ECHO = `
  const fs = require("fs");
  const make = async ({ value, writes }) => {
    for (const [path, text] of Object.entries(writes)) {
      fs.mkdirSync(require("path").dirname(path), { recursive: true });
      fs.writeFileSync(path, text);
    }
    return { id: "echo", outs: { value, out: value } };
  };
  exports.handler = () => ({ create: make, update: (id, olds, news) => make(news) });
`;

/** Stands for a cloud's service. It changes only with its inputs, and its create or update can be made to fail. */
export class Service extends pulumi.CustomResource {
  declare readonly out: pulumi.Output<string>;

  constructor(name: string, inputs: { value: pulumi.Input<string>; fails?: boolean }, options = {}) {
    super("pulumi-nodejs:dynamic:Resource", name, { ...inputs, out: undefined, __provider: SERVICE }, options);
  }
}

const SERVICE = `
  async function make({ value, fails }) {
    if (fails) throw new Error("the cloud refuses");
    return { id: "service", outs: { out: value } };
  }
  const diff = async (id, { out }, { value, fails }) => ({ changes: out !== value || Boolean(fails) });
  exports.handler = () => ({ create: make, update: (id, olds, news) => make(news), diff });
`;
