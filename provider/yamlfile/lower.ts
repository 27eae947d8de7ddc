// Turns a target whose `dockerfile` is a Yamlfile into one with an inline Dockerfile.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { localPathOf, type Target } from "../target";
import { BakeError } from "../text";
import { render } from "./compile/dockerfile";
import { NEWLINE } from "./compile/spell";
import { NEWEST, olderSyntax, type Syntax } from "./compile/syntax";
import { compileTargets } from "./compile/targets";
import { describeSteps } from "./describe";
import { pathFrom, type FoundYamlfile } from "../definition/yamlfile";
import { readGraph, type Graph, type GraphNode } from "./graph";
import type { Lowered } from "./lowered";
import { locateStep, placeOfLine } from "./locate";
import { RESERVED } from "../definition/yamlfile/syntax";

export function lower(found: FoundYamlfile, original: Target): Lowered {
  return compile(found, original, graphOf(found, original), NEWEST).lowered;
}

export function print(found: FoundYamlfile, original: Target): string {
  const graph = graphOf(found, original);
  const { lowered, carried } = compile(found, original, graph, NEWEST);
  const { context = ".", contexts = {}, args = {}, platforms, "dockerfile-inline": text = "" } = lowered.target;
  const steps = graph.nodes.flatMap(({ recipe }) => recipe.steps);
  const secrets = new Set(steps.flatMap((step) => (step.kind === "run" ? step.secrets.map(({ id }) => id) : [])));
  const flags = [
    ...(platforms?.length ? [`--platform ${quote(platforms.join(","))}`] : []),
    ...Object.entries(contexts).map(([name, path]) => `--build-context ${quote(`${name}=${path}`)}`),
    // The user's values may be secret. With the name alone, buildx reads the environment.
    ...Object.keys(args).map((name) => {
      const value = carried.has(name) ? `=$'${name === NEWLINE ? "\\n" : "\\r"}'` : "";
      return `--build-arg ${quote(name)}${value}`;
    }),
    ...[...secrets].map((id) => `--secret ${quote(`id=${id}`)}`),
  ];
  const header = [
    `Compiled from ${quote(found.source.name)}. Save it as FILE, and build it with:`,
    `  docker buildx build -f FILE ${[...flags, quote(context)].join(" \\\n    ")}`,
    ...lowered.warnings.map((warning) => `Warning: ${warning.split("\n")[0]!.replace(/\p{Cc}/gu, " ")}`),
  ];
  const comments = header.flatMap((lines) => lines.split("\n")).map((line) => `# ${line}\n`);
  // The first line is a directive, and has to stay first.
  return text.replace("\n", () => `\n${comments.join("")}`);
}

function graphOf(found: FoundYamlfile, { target, contexts = {} }: Target): Graph {
  const graph = readGraph(found, target, Object.keys(contexts));
  refuseOwnIgnoreFile(found, graph);
  return graph;
}

function compile(found: FoundYamlfile, original: Target, graph: Graph, syntax: Syntax) {
  const { args, contexts = {}, "no-cache-filter": uncached } = original;
  const userArgs = Object.entries(args ?? {}).filter(([name]) => name !== "BUILDKIT_SYNTAX");
  const folderOf = (context: string): string | undefined => {
    const path = Object.hasOwn(contexts, context) ? localPathOf(contexts[context]!) : undefined;
    return path && resolve(found.directory, path);
  };
  const file = compileTargets(graph, { ...original, args: Object.fromEntries(userArgs) }, { syntax, folderOf });
  const text = render(file);

  const stage = file.stages.at(-1)!.name;
  const target: Target = { ...original, dockerfile: undefined, "dockerfile-inline": text, target: stage };
  const allArgs = [...userArgs.filter(([name]) => !name.startsWith(RESERVED)), ...file.args];
  // With `./`, a folder that has a colon in its name is not taken for an address.
  const added = [...file.contexts].map(([path, name]) => [
    name,
    pathFrom(found.directory, path).replace(/^(?=.*:)/, "./"),
  ]);
  const allContexts = [...Object.entries(contexts), ...added];
  const platform = platformOf(graph.nodes.at(-1)!, original);
  if (args || allArgs.length) target.args = Object.fromEntries(allArgs);
  if (allContexts.length) target.contexts = Object.fromEntries(allContexts);
  if (platform) target.platforms = [platform];
  if (uncached) {
    target["no-cache-filter"] = file.stages.filter(({ owner }) => uncached.includes(owner)).map(({ name }) => name);
  }

  const components = graph.parts.flatMap(({ component }) => (component ? resolve(found.context, component.path) : []));
  const scripts = graph.nodes.flatMap((node) => Array.from(node.scripts.values(), ({ path }) => path));
  const lowered: Lowered = {
    target,
    steps: describeSteps(graph),
    files: [...new Set([...components, ...scripts])],
    warnings: [...graph.parts.flatMap(({ document }) => document.warnings), ...file.warnings.list],
    locate: (step) => locateStep(step, file, Object.keys(contexts)),
    forOlderBuilder(failure) {
      const older = olderSyntax(syntax, failure);
      const other = older && compile(found, original, graph, older).lowered;
      return other?.target["dockerfile-inline"] === text ? undefined : other;
    },
    placeOfLine: (line) => placeOfLine(line, file),
  };
  return { lowered, carried: file.args };
}

/** The one platform to ask for, in place of the requested ones. */
function platformOf(built: GraphNode, { platforms }: Target): string | undefined {
  if (built.recipe.platform || platforms?.length) return built.recipe.platform;
  // With none asked for, BuildKit would label the image with the platform of the parent that has the base image.
  let root = built;
  while (typeof root.base === "object") root = root.base;
  return root.base && root.recipe.platform ? "local" : undefined;
}

/** BuildKit looks for it beside the Dockerfile, and ours is inline. To go on would copy what it is meant to hide. */
function refuseOwnIgnoreFile({ path, source }: FoundYamlfile, { nodes, parts }: Graph): void {
  if (!path || !existsSync(`${path}.dockerignore`)) return;
  const steps = nodes.flatMap(({ part, recipe }) => (part === parts[0] ? recipe.steps : []));
  const copy = steps.find((step) => step.kind === "copy" && !step.from);
  const reason = `${source.name}.dockerignore cannot be applied; move its patterns to the context's .dockerignore`;
  if (copy) throw new BakeError(reason, copy.span);
}

/** For a shell, and on one line. */
function quote(text: string): string {
  if (/^[\w./:@=,+-]+$/.test(text)) return text;
  return `$'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;
}
