// Which targets an image needs, across files, and what each name in `from` stands for.
import { existsSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { BakeError, MissingInput, clip, didYouMean, readSource, type Span } from "../text";
import { pathFrom, type FoundYamlfile } from "../definition/yamlfile";
import {
  INHERITED_SHARE,
  MAX_FILES,
  MAX_STEPS,
  MAX_TARGETS,
  defaultTargetOf,
  readDocument,
  type CopyStep,
  type Document,
  type Recipe,
  type Text,
} from "../definition/yamlfile/syntax";
import { readScript, type Script } from "./script";

/** A Yamlfile together with the context that it is built in. */
export interface YamlfileInContext {
  document: Document;
  /** Absolute. */
  context: string;
  /** For a component: its path from the main context, and the name that first led to it. */
  component?: { path: string; name: string };
  nodes: Map<string, GraphNode>;
}

/** A needed target. */
export interface GraphNode {
  /** `NAME`, or `PATH:NAME` in a component. */
  id: string;
  recipe: Recipe;
  part: YamlfileInContext;
  /** Absent for `scratch`. Text names an image or one of Bake's contexts. */
  base?: GraphNode | string;
  /** What each copy reads, if not the context. Text names one of Bake's contexts. */
  origins: Map<CopyStep, GraphNode | string>;
  /** By their path as written. */
  scripts: Map<string, Script>;
}

export interface Graph {
  /** Each after those that it needs, so the one that was asked for is last. */
  nodes: GraphNode[];
  parts: YamlfileInContext[];
}

const IMAGE = /^[a-z\d[][\w.:/@[\]-]{0,500}$/i;

/** `contexts` are the names of the Bake target's own contexts. */
export function readGraph(found: FoundYamlfile, asked: string | undefined, contexts: string[]): Graph {
  const parts = new Map<string, YamlfileInContext>();
  const nodes: GraphNode[] = [];
  const trail = new Set<GraphNode>();
  const weights = new Map<GraphNode, number>();
  const scripts = new Map<string, Script>();
  let size = 0;

  function addPart(key: string, part: Omit<YamlfileInContext, "nodes">): YamlfileInContext {
    refuseCycles(part.document);
    parts.set(key, { ...part, nodes: new Map() });
    return parts.get(key)!;
  }

  function readComponent(from: YamlfileInContext, name: string): YamlfileInContext {
    const { file } = from.document.components.get(name)!;
    const path = resolve(from.context, file.text.replaceAll("\\", "/"));
    const shown = pathFrom(found.directory, path);
    if (!existsSync(path))
      throw new MissingInput(`the file of component "${clip(name)}", ${shown}, is missing`, file.span);
    const key = keyOf(path, dirname(path));
    if (parts.has(key)) return parts.get(key)!;
    if (parts.size >= MAX_FILES) throw new BakeError(`more Yamlfiles than the limit of ${MAX_FILES}`, file.span);
    const component = { path: pathFrom(found.context, path), name };
    return addPart(key, { document: readDocument(readSource(path, shown)), context: dirname(path), component });
  }

  function follow(part: YamlfileInContext, { text, span }: Text): GraphNode | undefined {
    const sibling = part.document.targets.get(text);
    if (sibling) return visit(part, sibling, span);
    const [, name = "", named] = /^([^:]+)(?::([^]+))?$/.exec(text) ?? [];
    const component = part.document.components.get(name);
    // `localhost:5000/app` is an image even beside a component named localhost.
    if (!component || named?.includes("/")) return undefined;
    const other = readComponent(part, name);
    const names = [...other.document.targets.keys()];
    const wanted = named ?? component.target?.text ?? defaultTargetOf(names) ?? names[0]!;
    const recipe = other.document.targets.get(wanted);
    if (recipe) return visit(other, recipe, span);
    const reason = `component "${clip(name)}" has no target "${clip(wanted)}"${didYouMean(wanted, names)}`;
    throw new BakeError(reason, named ? span : component.target!.span);
  }

  function visit(part: YamlfileInContext, recipe: Recipe, span: Span): GraphNode {
    const known = part.nodes.get(recipe.name);
    if (known && trail.has(known)) throw cycleError([...trail, known], ({ id }) => id, span);
    if (known) return known;
    if (nodes.length + trail.size >= MAX_TARGETS) {
      throw new BakeError(`the image needs more targets than the limit of ${MAX_TARGETS}`, span);
    }
    const id = part.component ? `${part.component.path}:${recipe.name}` : recipe.name;
    const node: GraphNode = { id, recipe, part, origins: new Map(), scripts: new Map() };
    part.nodes.set(recipe.name, node);
    trail.add(node);
    node.base = recipe.from && (follow(part, recipe.from) ?? imageOf(recipe.from, part.document));
    for (const step of recipe.steps) {
      if (step.kind === "copy" && step.from) {
        node.origins.set(step, follow(part, step.from) ?? contextOf(step.from, part.document, contexts));
      } else if ("command" in step && "script" in step.command) {
        const { script } = step.command;
        if (!node.scripts.has(script.text)) node.scripts.set(script.text, readScript(script, part.context, scripts));
      }
    }
    const inherited = typeof node.base === "object" ? weights.get(node.base)! : 0;
    weights.set(node, inherited + recipe.size);
    size += recipe.size + inherited * INHERITED_SHARE;
    if (size > MAX_STEPS) throw new BakeError(`the image needs more steps than the limit of ${MAX_STEPS}`, span);
    trail.delete(node);
    nodes.push(node);
    return node;
  }

  const document = readDocument(found.source);
  const main = addPart(found.path ? keyOf(found.path, found.context) : "", { document, context: found.context });
  const recipe = choose(document, asked);
  visit(main, recipe, recipe.span);
  return { nodes, parts: [...parts.values()] };
}

/** A file is the same under any of its names, but builds something else in another context. */
function keyOf(file: string, context: string): string {
  return [file, context].map((path) => (existsSync(path) ? realpathSync(path) : path)).join("\0");
}

function choose({ source, targets }: Document, asked: string | undefined): Recipe {
  const names = [...targets.keys()];
  const recipe = targets.get(asked || (defaultTargetOf(names) ?? ""));
  if (recipe) return recipe;
  const listed = clip(names.join(", "), 300);
  const reason = asked
    ? `there is no target "${clip(asked)}"${didYouMean(asked, names) || `; there are ${listed}`}`
    : `no target is named "default", so choose one of ${listed}`;
  throw new BakeError(`${source.name}: ${reason}`);
}

function imageOf({ text, span }: Text, document: Document): string {
  if (IMAGE.test(text) && !/^[^/:@]*[A-Z][^/]*$/.test(text)) return text;
  const hint = text.includes("$") ? `; "from" is never expanded` : didYouMean(text, namesOf(document));
  throw new BakeError(`"${clip(text)}" is no target, component or image${hint}`, span);
}

function contextOf({ text, span }: Text, document: Document, contexts: string[]): string {
  if (contexts.includes(text) && IMAGE.test(text)) return text;
  const hint = didYouMean(text, [...namesOf(document), "context"]) || "; to copy from an image, make it a target";
  throw new BakeError(`"${clip(text)}" is no target or component${hint}`, span);
}

function namesOf({ targets, components }: Document): string[] {
  return [...targets.keys(), ...components.keys()];
}

/** A cycle fails even among targets that are not needed. */
function refuseCycles({ targets }: Document): void {
  const done = new Set<Recipe>();
  const trail = new Set<Recipe>();
  function visit(recipe: Recipe, span: Span): void {
    if (done.has(recipe)) return;
    if (trail.has(recipe)) throw cycleError([...trail, recipe], ({ name }) => name, span);
    trail.add(recipe);
    for (const from of [recipe.from, ...recipe.steps.map((step) => (step.kind === "copy" ? step.from : undefined))]) {
      if (from && targets.has(from.text)) visit(targets.get(from.text)!, from.span);
    }
    trail.delete(recipe);
    done.add(recipe);
  }
  for (const recipe of targets.values()) visit(recipe, recipe.span);
}

function cycleError<Item>(trail: Item[], nameOf: (item: Item) => string, span: Span): BakeError {
  const ring = trail.slice(trail.indexOf(trail.at(-1)!));
  return new BakeError(`a cycle of targets: ${ring.map((item) => clip(nameOf(item))).join(" -> ")}`, span);
}
