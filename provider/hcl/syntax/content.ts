import { BakeError, clip, positionOf, type Span } from "../../text";
import type { Attribute, Block, Body, Expression, Node } from "./tree";

export interface Content {
  attributes: ReadonlyMap<string, Attribute>;
  /** The blocks that the schema names, in the order of the file. */
  blocks: Block[];
  /** The rest. In JSON there are none: they look like attributes. */
  otherBlocks: Block[];
}

/** The types of block that a body may hold, each with its number of labels. */
export type Schema = Readonly<Record<string, number>>;

export function contentOf(body: Body, schema: Schema = {}): Content {
  if (body.syntax === "json") return jsonContent(body.json, schema);
  const blocks = body.blocks.filter(({ type }) => Object.hasOwn(schema, type));
  for (const { type, labels, labelSpans, span } of blocks) {
    const wanted = schema[type]!;
    if (labels.length === wanted) continue;
    const count = ["no label", "one label, its name"][wanted] ?? `${wanted} labels`;
    throw new BakeError(`a ${type} block takes ${count}`, labelSpans[wanted] ?? span);
  }
  const otherBlocks = body.blocks.filter(({ type }) => !Object.hasOwn(schema, type));
  return { attributes: body.attributes, blocks, otherBlocks };
}

function jsonContent(json: Expression, schema: Schema): Content {
  const attributes = new Map<string, Attribute>();
  const blocks: Block[] = [];
  const unpack = (type: string, span: Span, value: Expression, path: Attribute[]): void => {
    if (path.length < schema[type]!) {
      const members = membersOf(value);
      if (!members.length) throw new BakeError(`a ${type} block needs a name, as a key of this object`, value.span);
      for (const member of members) unpack(type, span, member.expression, [...path, member]);
      return;
    }
    const [labels, labelSpans] = [path.map((label) => label.name), path.map((label) => label.span)];
    for (const inner of bodiesOf(value)) {
      blocks.push({ type, labels, labelSpans, body: { syntax: "json", json: inner, span: inner.span }, span });
    }
  };
  for (const member of membersOf(json)) {
    const { name, span } = member;
    const earlier = attributes.get(name);
    if (earlier) throw new BakeError(`"${clip(name)}" is already set on line ${positionOf(earlier.span).line}`, span);
    if (Object.hasOwn(schema, name)) unpack(name, span, member.expression, []);
    // The key "//" is a comment.
    else if (name !== "//") attributes.set(name, member);
  }
  return { attributes, blocks, otherBlocks: [] };
}

/** Wherever an object is wanted, an array of them will do, and null stands for none. */
function bodiesOf(json: Expression): Expression[] {
  if (json.kind === "tuple") return json.items;
  if (json.kind === "literal" && json.value.kind === "null") return [];
  return [asObject(json)];
}

function membersOf(json: Expression): Attribute[] {
  return bodiesOf(json)
    .flatMap((item) => asObject(item).entries)
    .map(({ key, value }) => ({ name: (key as Node<"json-string">).text, expression: value, span: key.span }));
}

function asObject(json: Expression): Node<"object"> {
  if (json.kind === "object") return json;
  throw new BakeError("a JSON object is required here", json.span);
}
