// Compiles the needed targets of a Yamlfile to the stages of one Dockerfile.
import { basename } from "node:path";
import type { Target } from "../../target";
import { clip } from "../../text";
import { RESERVED, collectWarnings, isArgName, type Step } from "../../definition/yamlfile/syntax";
import type { Graph, GraphNode } from "../graph";
import { compileCopy } from "./copy";
import { contextOf, finishStage, startStage, type DockerfileWriter } from "./dockerfile";
import { compileEntrypoint, compileRun } from "./run";
import { unknownFiles, type StageState } from "./state";
import { addPairs, compileArg, compileEnv, compileWorkdir, emptyArgs } from "./variables";

/** The last stage is the target that was asked for. */
export function compileTargets(
  { nodes, parts }: Graph,
  target: Target,
  options: Pick<DockerfileWriter, "syntax" | "folderOf">,
): DockerfileWriter {
  const images = nodes.flatMap(({ base }) => (typeof base === "string" ? [base] : []));
  const taken = ["scratch", "context", ...images, ...Object.keys(target.contexts ?? {})];
  const file: DockerfileWriter = {
    ...options,
    scripts: new Map(),
    context: parts[0]!.context,
    stages: [],
    contexts: new Map(),
    args: new Map(),
    names: new Map(taken.map((name) => [familiar(name), 1])),
    bytes: 0,
    warnings: collectWarnings(),
  };
  // Even one that no step copies from, so that buildx refuses a component outside the folders that it may read.
  for (const { context, component } of parts) contextOf(file, context, `${component?.name ?? basename(context)}-files`);

  const last = nodes.at(-1)!;
  const buildArgs = buildArgsOf(target, file, last);
  // A platform that the last target declares takes the place of the requested ones, but not for those that it needs.
  const requested = target.platforms?.[0]
    ?.split(",")[0]!
    .trim()
    .replace(/^local$|.*[^\w./()+-].*/s, "");
  const fallback = last.recipe.platform && (requested || "$BUILDPLATFORM");
  const parents = new Set(nodes.map(({ base }) => base));
  const states = new Map<GraphNode, StageState>();
  for (const node of nodes) {
    const parent = typeof node.base === "object" ? states.get(node.base) : undefined;
    const platform = node.recipe.platform ?? fallback;
    const state = startState(file, node, parent, buildArgs, platform === last.recipe.platform ? undefined : platform);
    for (const step of node.recipe.steps) compileStep(state, step, states);
    if (parents.has(node)) emptyArgs(state);
    finishStage(state.stage);
    states.set(node, state);
  }
  return file;
}

/** An image's name as BuildKit looks it up among the contexts. */
export function familiar(image: string): string {
  return image.replace(/^docker\.io\/(library\/)?|:latest$/g, "");
}

function buildArgsOf(target: Target, file: DockerfileWriter, { recipe }: GraphNode): Map<string, string> {
  const args = new Map(Object.entries(target.args ?? {}).sort(([a], [b]) => (a < b ? -1 : 1)));
  for (const name of args.keys()) {
    if (isArgName(name) && !name.startsWith(RESERVED)) continue;
    file.warnings.add(`the build arg "${clip(name)}" is left out: no arg can have that name`, recipe.span);
    args.delete(name);
  }
  return args;
}

function startState(
  file: DockerfileWriter,
  node: GraphNode,
  parent: StageState | undefined,
  buildArgs: Map<string, string>,
  platform: string | undefined,
): StageState {
  const { id, recipe, part } = node;
  const image = typeof node.base === "string" ? node.base : undefined;
  const stage = startStage(file, {
    name: part.component ? `${part.component.name}-${recipe.name}` : recipe.name,
    owner: id,
    comment: `Target ${JSON.stringify(clip(id, 200))}`,
    base: parent?.stage ?? image,
    platform: image && platform,
    span: recipe.from?.span ?? recipe.span,
  });
  if (!parent) {
    return {
      node,
      stage,
      onImage: Boolean(image),
      hasShell: false,
      variables: { buildArgs, env: new Set(["PATH"]), args: new Set(), stale: new Set(), values: new Map(buildArgs) },
      workdir: { path: "/", certainty: image ? "guessed" : "literal" },
      files: image ? unknownFiles() : { ...unknownFiles(), filled: new Set() },
    };
  }
  const { env, args, stale, values } = parent.variables;
  const gone = new Set([...stale, ...args].filter((name) => !buildArgs.has(name)));
  const kept = new Map([...values].filter(([name]) => !gone.has(name)));
  const { folders, kinds, filled } = parent.files;
  return {
    ...parent,
    node,
    stage,
    variables: { buildArgs, env: new Set(env), args: new Set(), stale: gone, values: kept },
    files: { folders: new Set(folders), kinds: new Map(kinds), filled: new Set(filled) },
  };
}

function compileStep(state: StageState, step: Step, states: Map<GraphNode, StageState>): void {
  switch (step.kind) {
    case "run":
      return compileRun(state, step);
    case "copy": {
      const origin = state.node.origins.get(step);
      return compileCopy(state, step, typeof origin === "object" ? states.get(origin) : origin);
    }
    case "env":
      return compileEnv(state, step.span, step.vars);
    case "arg":
      return compileArg(state, step.span, step.vars);
    case "label":
      return addPairs(state, step.span, "LABEL", step.vars);
    case "workdir":
      return compileWorkdir(state, step.span, step.path);
    case "entrypoint":
      return compileEntrypoint(state, step.span, step.command);
  }
}
