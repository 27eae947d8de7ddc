// Sorts the contents of Bake files by kind. Nothing is evaluated yet.
import { contentOf, parseHcl, parseJson, type Attribute, type Block, type Content, type Expression } from "../../hcl";
import { BakeError, clip, didYouMean, type Span } from "../../text";
import { FIELD_BY_NAME } from "../../target";
import type { DefinitionFile } from "../load/files";

/** A block with its one label, and with only the attributes that mean something. */
export interface LabelledBlock {
  label: string;
  /** Of the label. */
  span: Span;
  attributes: Map<string, Attribute>;
}

export interface VariableDeclaration extends LabelledBlock {
  validations: { condition: Expression; message?: Expression }[];
}

export interface Declarations {
  variables: Map<string, VariableDeclaration>;
  functions: Map<string, LabelledBlock>;
  /** Attributes outside any block. */
  globals: Map<string, Attribute>;
  targets: LabelledBlock[];
  groups: LabelledBlock[];
}

export type WarnAt = (reason: string, span: Span) => void;

/** Finding a suggestion takes time, so the reason is asked for only if it will be shown. */
type Stray = (reason: () => string, span: Span) => void;

export const MAX_WARNINGS = 100;

const BLOCKS = { target: 1, group: 1, variable: 1, function: 1 };
const TARGET_ATTRIBUTES = [...FIELD_BY_NAME.keys(), "inherits", "matrix", "name"];
const RESERVED = ["target", "group", "BAKE_CMD_CONTEXT", "BAKE_LOCAL_PLATFORM"];

/** What people write for an attribute, where that is too far from it to be taken for a typing error. */
const MEANT = new Map([
  ["build-args", "args"],
  ["build_args", "args"],
  ["image", "tags"],
  ["file", "dockerfile"],
  ["stage", "target"],
  ["extends", "inherits"],
  ["value", "default"],
  ["variadic_param", "variadic_params"],
]);

/** Of two variables, functions or global attributes with one name, the later replaces the earlier. */
export function collect(files: DefinitionFile[], warn: WarnAt): Declarations {
  const found: Declarations = {
    variables: new Map(),
    functions: new Map(),
    globals: new Map(),
    targets: [],
    groups: [],
  };
  let ignored = 0;
  const ignore: Stray = (reason, span) => {
    if (ignored++ < MAX_WARNINGS) warn(reason().replace(/;|$/, " is ignored$&"), span);
  };
  const isFree = (name: string, span: Span): boolean => {
    if (RESERVED.includes(name)) warn(`"${name}" is built in, so this declaration is ignored`, span);
    return !RESERVED.includes(name);
  };

  for (const { format, source } of files) {
    const { attributes, blocks, otherBlocks } = contentOf(
      format === "json" ? parseJson(source) : parseHcl(source),
      BLOCKS,
    );
    for (const { type, span } of otherBlocks)
      ignore(() => `unknown block "${clip(type)}"${didYouMean(type, Object.keys(BLOCKS))}`, span);
    for (const [name, attribute] of attributes)
      if (name !== "function" && isFree(name, attribute.span)) found.globals.set(name, attribute);
    for (const block of blocks) {
      const [label, span] = [block.labels[0]!, block.labelSpans[0]!];
      const content = contentOf(block.body, block.type === "variable" ? { validation: 0 } : {});
      const declare = (names: string[], stray: Stray): LabelledBlock => ({
        label,
        span,
        attributes: only(content, names, stray),
      });
      if (block.type === "target") found.targets.push(declare(TARGET_ATTRIBUTES, ignore));
      else if (block.type === "group") found.groups.push(declare(["targets", "description", "name", "matrix"], ignore));
      else if (block.type === "function") {
        const declaration = declare(["params", "variadic_params", "result"], refuse);
        if (isFree(label, span)) found.functions.set(label, declaration);
      } else {
        const declaration = {
          ...declare(["default", "type", "description"], ignore),
          validations: content.blocks.map(validationOf),
        };
        if (isFree(label, span)) found.variables.set(label, declaration);
      }
    }
  }
  return found;
}

function validationOf(block: Block): VariableDeclaration["validations"][number] {
  const attributes = only(contentOf(block.body, {}), ["condition", "error_message"], refuse);
  const condition = attributes.get("condition") ?? refuse(() => "a validation needs a condition", block.span);
  return { condition: condition.expression, message: attributes.get("error_message")?.expression };
}

function only({ attributes, otherBlocks }: Content, names: string[], stray: Stray): Map<string, Attribute> {
  const known = new Map<string, Attribute>();
  for (const [name, attribute] of attributes) {
    if (names.includes(name)) known.set(name, attribute);
    else stray(() => `unknown attribute "${clip(name)}"${suggestion(name, names)}`, attribute.span);
  }
  for (const { type, span } of otherBlocks) {
    if (names.includes(type)) stray(() => `"${type}" written as a block; did you mean "${type} = {"?`, span);
    else stray(() => `unknown block "${clip(type)}"${suggestion(type, [...names, "validation"])}`, span);
  }
  return known;
}

function suggestion(wrong: string, names: string[]): string {
  const meant = MEANT.get(wrong);
  return meant && names.includes(meant) ? `; did you mean "${meant}"?` : didYouMean(wrong, names);
}

function refuse(reason: () => string, span: Span): never {
  throw new BakeError(reason(), span);
}
