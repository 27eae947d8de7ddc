// One Yamlfile, checked and read. It knows nothing of other files.
import * as z from "zod/mini";
import { BakeError, clip, type Source, type Span } from "../../../text";
import { checkYaml, nodeAt, parseYaml, toPlain, type YamlNode, type YamlScalar } from "../../../text/yaml";
import { collectWarnings, entriesOf, fieldOf, itemsOf, pathOf, type Text, type Warnings } from "./fields";
import { CHARACTERS_PER_STEP, MAX_STEPS, MAX_TARGETS } from "./limits";
import { componentSchema, defaultsSchema, documentSchema, targetSchema } from "./schema";
import { readStep, type Step } from "./step";
import { warnOfUnknownKeys } from "./unknown-keys";

export interface Document {
  source: Source;
  /** In the order of the file. */
  targets: Map<string, Recipe>;
  components: Map<string, Component>;
  warnings: string[];
}

/** A target of a Yamlfile, as opposed to one of Bake. */
export interface Recipe {
  name: string;
  span: Span;
  /** Absent for `scratch`. */
  from?: Text;
  /** Its own, else the file's default. */
  platform?: string;
  steps: Step[];
  /** What it counts towards `MAX_STEPS`. */
  size: number;
}

export interface Component {
  file: Text;
  target?: Text;
}

const REMEMBERED = 16;
/** Each image of a file asks for it again. */
const recent = new Map<string, Document>();

export function readDocument(source: Source): Document {
  const known = recent.get(source.name);
  if (known?.source.text === source.text) return known;
  const document = parseDocument(source);
  if (recent.size >= REMEMBERED) recent.delete(recent.keys().next().value!);
  recent.set(source.name, document);
  return document;
}

export function defaultTargetOf(names: string[]): string | undefined {
  return names.includes("default") ? "default" : names.length === 1 ? names[0] : undefined;
}

/** The targets of a file that is another frontend's to judge. */
export function targetNamesOf(source: Source): string[] {
  try {
    return entriesOf(nodeAt(parseYaml(source)[0], "targets")).map(({ key }) => key.text);
  } catch (error) {
    if (error instanceof BakeError) return [];
    throw error;
  }
}

function parseDocument(source: Source): Document {
  // A last `|` text ends in a line end even if the file does not. Its step is in fingerprints that way.
  const [root, ...others] = parseYaml(source.text.endsWith("\n") ? source : { ...source, text: `${source.text}\n` });
  if (!root) throw new BakeError(`${source.name}: the Yamlfile is empty`);
  const warnings = collectWarnings();
  const unread = others.find((other) => other.kind !== "scalar" || other.type !== "null");
  if (unread) warnings.add("only the first YAML document of a Yamlfile is read", unread.span);

  const targets = entriesOf(nodeAt(root, "targets"));
  if (targets.length > MAX_TARGETS) {
    throw new BakeError(`more targets than the limit of ${MAX_TARGETS}`, targets[MAX_TARGETS]!.key.span);
  }
  let size = 0;
  const last = targets.find(({ value }) => (size += sizeOf(value)) > MAX_STEPS);
  if (last) throw new BakeError(`more steps, or more text in them, than the limit of ${MAX_STEPS}`, last.key.span);

  check(root, documentSchema);
  if (!targets.length) throw new BakeError("targets: at least one is required", nodeAt(root, "targets")!.span);
  // zod passes over a key of this name.
  check(nodeAt(root, "targets", "__proto__"), z.nullable(targetSchema), "targets", "__proto__");
  check(nodeAt(root, "builds", "__proto__"), componentSchema, "builds", "__proto__");
  warnOfUnknownKeys(root, documentSchema, warnings);
  warnOfUnknownKeys(nodeAt(root, "defaults"), defaultsSchema, warnings);

  const platform = platformOf(nodeAt(root, "defaults"));
  const components = entriesOf(nodeAt(root, "builds")).map(({ key, value }): [string, Component] => {
    warnOfUnknownKeys(value, componentSchema, warnings);
    return [nameOf(key), { file: pathOf(nodeAt(value, "file")!, "file"), target: fieldOf(value, "target") }];
  });
  return {
    source,
    targets: new Map(targets.map(({ key, value }) => [key.text, readRecipe(key, value, platform, warnings)])),
    components: new Map(components),
    warnings: warnings.list,
  };
}

function check(node: YamlNode | undefined, schema: z.ZodMiniType, ...path: string[]): void {
  // A number that JSON has no place for can only be meant as text.
  const scalar = ({ type, value, text }: YamlScalar) =>
    (type === "int" || type === "float") && !Number.isFinite(value) ? text : value;
  if (node) checkYaml(node, schema, { plain: toPlain(node, scalar), path });
}

function readRecipe(key: YamlScalar, node: YamlNode, platform: string | undefined, warnings: Warnings): Recipe {
  const name = nameOf(key);
  const from = fieldOf(node, "from");
  warnOfUnknownKeys(node, targetSchema, warnings);
  return {
    name,
    span: key.span,
    from: from?.text === "scratch" ? undefined : from,
    platform: platformOf(node) ?? platform,
    steps: itemsOf(nodeAt(node, "steps")).map((step, index) =>
      readStep(step, `step ${index + 1} of target "${clip(name)}"`, warnings),
    ),
    size: sizeOf(node),
  };
}

function nameOf({ text, span }: YamlScalar): string {
  if (/^[^:/]+$/.test(text)) return text;
  throw new BakeError(`"${clip(text)}" is not a possible name: it must not be empty, or hold ":" or "/"`, span);
}

function platformOf(node: YamlNode | undefined): string | undefined {
  const field = fieldOf(node, "platform");
  if (!field || /^[\w.()+-]+(\/[\w.-]+){0,2}$/.test(field.text)) return field?.text;
  throw new BakeError(`"${clip(field.text)}" is not one platform, such as linux/arm64 or linux/arm/v7`, field.span);
}

/** Steps, the entries of their lists and maps, and the text in them. */
function sizeOf(target: YamlNode): number {
  function weigh(node: YamlNode, depth: number): number {
    if (node.kind === "scalar") return node.text.length / CHARACTERS_PER_STEP;
    const children = node.kind === "list" ? node.items : entriesOf(node).flatMap(({ key, value }) => [key, value]);
    const entries = node.kind === "list" ? children.length : children.length / 2;
    // The levels are: the list of steps, a step, its body, and a field of that.
    return children.reduce((sum, child) => sum + weigh(child, depth + 1), depth % 3 ? 0 : entries);
  }
  const steps = nodeAt(target, "steps");
  return steps ? weigh(steps, 0) : 0;
}
