// What the commands share: their options, and how those become a request to resolve a definition.
import { readSync } from "node:fs";
import { cut } from "../target";
import type { ResolveRequest, Resolution } from "../definition";
import { BakeError, MAX_FILE_BYTES, clip, codeOf, environmentOf } from "../text";
import { policyOverrides } from "./policy";

export interface CommandFlag {
  summary: string;
  /** The name of its value in the help. An option with a value may be repeated; one without is a switch. */
  value?: string;
  short?: string;
}

export interface Invocation {
  names: string[];
  has(option: string): boolean;
  all(option: string): string[];
}

export interface Command {
  options: Record<string, CommandFlag>;
  /** Returns what goes to stdout. */
  run(invocation: Invocation): string | Promise<string>;
}

/** Ends a command with the exit code 1, after its `output` has gone to stdout. */
export class CommandFailure extends BakeError {
  constructor(
    reason: string,
    readonly output: string,
  ) {
    super(reason);
  }
}

export const FILE_OPTIONS: Command["options"] = {
  file: { short: "f", value: "FILE", summary: "A Bake, Compose or Yamlfile definition; - is stdin" },
  var: { value: "NAME=VALUE", summary: "Set a variable" },
  compose: { summary: "Read Compose files as `docker compose build` does, not as buildx does" },
  profile: { value: "NAME", summary: "With --compose: enable a profile" },
  "env-file": { value: "FILE", summary: "With --compose: read this instead of .env" },
};

export const TARGET_OPTIONS: Command["options"] = {
  ...FILE_OPTIONS,
  set: { value: "TARGET.KEY=VALUE", summary: "Override an attribute; TARGET may be a wildcard" },
  push: { summary: "Short for --set *.push=true" },
  load: { summary: "Short for --set *.load=true" },
  "no-cache": { summary: "Short for --set *.no-cache=true" },
  pull: { summary: "Short for --set *.pull=true" },
  policy: { value: "KEY=VALUE", summary: "For the build policies of all targets: disabled, strict or log-level" },
};

export function requestOf({ names, has, all }: Invocation): ResolveRequest {
  const stray = ["profile", "env-file"].find(has);
  if (stray && !has("compose"))
    throw new BakeError(`--${stray} needs --compose: buildx does not read Compose files that way`);
  const listed = (option: string): string[] | undefined => (has(option) ? all(option) : undefined);
  const switches = ["push", "load", "no-cache", "pull"].filter(has).map((key) => `*.${key}=true`);
  let input: Buffer | undefined;
  return {
    directory: process.cwd(),
    files: listed("file"),
    targets: names.length > 0 ? names : undefined,
    variables: Object.fromEntries(all("var").filter(Boolean).map(variableOf)),
    overrides: [...all("set"), ...switches, ...policyOverrides(all("policy"))],
    environment: environmentOf(process.env),
    stdin: () => (input ??= readStdin()),
    compose: has("compose") ? { profiles: listed("profile"), envFiles: listed("env-file") } : undefined,
  };
}

/** The values of a flag that takes `KEY=VALUE`. `form` is its name for that in the help. */
export function pairsOf({ all }: Invocation, flag: string, form: string): [string, string][] {
  return all(flag).map((pair) => {
    const [key, value] = cut(pair, "=");
    if (!key || !value) throw new BakeError(`--${flag} ${clip(pair)}: write it as ${form}`);
    return [key, value];
  });
}

export function warn({ warnings }: Pick<Resolution, "warnings">): void {
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
}

export function note(text: string): void {
  process.stderr.write(`note: ${text}\n`);
}

export function toJson(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

function variableOf(text: string): [string, string] {
  const [name, value] = cut(text, "=");
  if (!name || value === undefined) throw new BakeError(`--var ${clip(name)}: write it as NAME=VALUE`);
  return [name, value];
}

/** Stops one byte past the limit of a file's size, so that an endless pipe is refused too. */
function readStdin(): Buffer {
  const buffer = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  let length = 0;
  for (let count = -1; count !== 0 && length < buffer.length;) {
    try {
      length += count = readSync(0, buffer, length, buffer.length - length, null);
    } catch (error) {
      if (codeOf(error) === "EOF") break;
      if (codeOf(error) !== "EAGAIN") throw new BakeError(`stdin cannot be read: ${codeOf(error)}`);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
  return buffer.subarray(0, length);
}
