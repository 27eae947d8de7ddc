#!/usr/bin/env node
import { writeSync } from "node:fs";
import { parseArgs } from "node:util";
import { BakeError, clip, codeOf, didYouMean, messageOf } from "../text";
import { CommandFailure, type Command, type Invocation } from "./command";
import { withAdvice } from "./no-definition";
import { table } from "./table";

interface Entry {
  takes: string;
  summary: string;
  /** A command is loaded only when it runs. */
  load(): { command: Command };
}

const COMMANDS = new Map<string, Entry>(
  Object.entries({
    print: {
      takes: "[TARGET…]",
      summary: "Print the resolved targets, as `docker buildx bake --print` does",
      load: () => require("./print"),
    },
    list: { takes: "", summary: "List the targets, groups and variables", load: () => require("./list") },
    graph: {
      takes: "[TARGET…]",
      summary: "Draw the targets, their links and their contexts",
      load: () => require("./graph"),
    },
    sources: { takes: "TARGET", summary: "List the files that a build reads", load: () => require("./sources") },
    changed: {
      takes: "--since REV [TARGET…]",
      summary: "List the targets whose fingerprint differs from that at a commit",
      load: () => require("./changed"),
    },
    build: {
      takes: "[TARGET…]",
      summary: "Build as a program would, with no stack, or prove an `only` list with --verify",
      load: () => require("./build"),
    },
    dockerfile: {
      takes: "[TARGET]",
      summary: "Print the Dockerfile that a Yamlfile compiles to",
      load: () => require("./dockerfile"),
    },
    doctor: {
      takes: "[TARGET…]",
      summary: "Check buildx, the builder and each registry, and say how to fix what is wrong",
      load: () => require("./doctor"),
    },
    prune: {
      takes: "--stack NAME…",
      summary: "List the old images of stacks, and with --yes delete them",
      load: () => require("./prune"),
    },
  }),
);

const SHARED_OPTIONS: Command["options"] = {
  directory: { short: "C", value: "DIR", summary: "Run in this folder, where other paths then start" },
  help: { short: "h", summary: "Show this help" },
};

async function run(words: string[]): Promise<string> {
  const [name, ...args] = withCommandFirst(words);
  if (name === "--version" || name === "-v")
    return `${(require("../../../package.json") as { version: string }).version}\n`;
  if (name === "help" && args[0] && !args[0].startsWith("-")) return run([args[0], "--help"]);
  if (name === undefined || ["help", "--help", "-h"].includes(name)) return overview();
  const entry = COMMANDS.get(name);
  if (!entry)
    throw new BakeError(
      `unknown command "${clip(name)}"${didYouMean(name, COMMANDS.keys()) || "; see pulumi-bake --help"}`,
    );

  const { command } = entry.load();
  const options = { ...command.options, ...SHARED_OPTIONS };
  const invocation = parse(args, options);
  if (invocation.has("help"))
    return (
      `Usage: pulumi-bake ${name} [OPTION…] ${entry.takes}`.trim() + `\n\n${entry.summary}.\n\n${describe(options)}`
    );
  if (!entry.takes && invocation.names.length > 0) throw new BakeError(`${name} takes no target`);
  for (const folder of invocation.all("directory")) enter(folder);
  return command.run(invocation);
}

/** As in Git and Make, `-C` may come before the command. */
function withCommandFirst(words: string[]): string[] {
  let at = 0;
  while (/^(-C|--directory(=|$))/.test(words[at] ?? "")) at += /^(-C|--directory)$/.test(words[at]!) ? 2 : 1;
  if (at > words.length) throw new BakeError(`${words.at(-1)} takes DIR`);
  return at === words.length ? [] : [words[at]!, ...words.slice(0, at), ...words.slice(at + 1)];
}

function enter(folder: string): void {
  try {
    process.chdir(folder || ".");
  } catch (error) {
    const causes: Record<string, string> = { ENOENT: "there is no such folder", ENOTDIR: "it is not a folder" };
    throw new BakeError(`-C ${clip(folder, 200)}: ${causes[codeOf(error) ?? ""] ?? messageOf(error)}`);
  }
  // As after `cd`, since a Compose file may read it.
  process.env.PWD = process.cwd();
}

function parse(args: string[], options: Command["options"]): Invocation {
  const config = Object.entries(options).map(
    ([name, { value, short }]) => [name, { type: value ? "string" : "boolean", ...(short && { short }) }] as const,
  );
  const { tokens, positionals } = parseArgs({ args, options: Object.fromEntries(config), strict: false, tokens: true });
  const given = tokens.filter((token) => token.kind === "option");
  for (const { name, rawName, value } of given) {
    if (!Object.hasOwn(options, name)) {
      throw new BakeError(
        `unknown option ${clip(rawName)}${didYouMean(
          rawName,
          Object.keys(options).map((known) => `--${known}`),
        )}`,
      );
    }
    const wanted = options[name]!.value;
    if (!wanted !== (value === undefined)) throw new BakeError(`${rawName} takes ${wanted ?? "no value"}`);
  }
  return {
    names: positionals,
    has: (option) => given.some(({ name }) => name === option),
    all: (option) => given.flatMap(({ name, value }) => (name === option ? (value ?? []) : [])),
  };
}

function overview(): string {
  const commands = table([...COMMANDS].map(([name, { takes, summary }]) => ["", `${name} ${takes}`, summary]));
  return `Usage: pulumi-bake [-C DIR] COMMAND [OPTION…]\n\n${commands}\n-C runs the command in that folder. Each command has --help. --version prints the version.\n`;
}

function describe(options: Command["options"]): string {
  return table(
    Object.entries(options).map(([name, { short, value = "", summary }]) => [
      "",
      `${short ? `-${short},` : "   "} --${name} ${value}`,
      summary,
    ]),
  );
}

function fail(error: unknown): void {
  // A reader such as `head` may stop early.
  if (codeOf(error) === "EPIPE") return;
  if (error instanceof CommandFailure) write(error.output);
  process.stderr.write(`${withAdvice(error)}\n`);
  process.exitCode = 1;
}

/** Writes to the descriptor directly, as creating `process.stdout` takes a tenth of a large `print`'s time. */
function write(output: string): void {
  let rest = Buffer.from(output);
  try {
    // A Windows console shows UTF-8 only through the stream.
    while (rest.length > 0 && process.platform !== "win32") rest = rest.subarray(writeSync(1, rest));
  } catch (error) {
    if (codeOf(error) !== "EAGAIN") return fail(error);
  }
  if (rest.length > 0) process.stdout.on("error", fail).write(rest);
}

run(process.argv.slice(2)).then(write, fail);
