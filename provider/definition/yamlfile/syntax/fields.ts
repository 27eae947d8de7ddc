// Reads values from a checked YAML tree, which still knows their spelling and their place.
import { BakeError, annotate, type Span } from "../../../text";
import { nodeAt, type YamlEntry, type YamlNode } from "../../../text/yaml";
import { MAX_PATH_DEPTH, MAX_PATH_LENGTH, MAX_WARNINGS } from "./limits";

export interface Text {
  text: string;
  span: Span;
}

/** Warnings, each once however many aliases lead to it. */
export interface Warnings {
  list: string[];
  add(reason: string, span: Span): void;
}

export function collectWarnings(): Warnings {
  const list: string[] = [];
  const seen = new Set<string>();
  function add(reason: string, span: Span): void {
    const key = `${span.source.name}:${span.start}:${reason}`;
    if (seen.size > MAX_WARNINGS || seen.has(key)) return;
    seen.add(key);
    list.push(seen.size > MAX_WARNINGS ? `${span.source.name}: more warnings are left out` : annotate(reason, span));
  }
  return { list, add };
}

/** A scalar as it was spelt. Null is the empty text. */
export function textOf(node: YamlNode): Text {
  if (node.kind !== "scalar") throw new BakeError(`this must be text, not a ${node.kind}`, node.span);
  const text = node.type === "null" ? "" : node.type === "string" ? String(node.value) : node.text;
  if (/[\0\p{Cs}]/u.test(text)) throw new BakeError("an image cannot hold a NUL or half a surrogate pair", node.span);
  return { text, span: node.span };
}

/** An empty field counts as absent. */
export function fieldOf(node: YamlNode | undefined, key: string): Text | undefined {
  const value = nodeAt(node, key);
  const field = value && textOf(value);
  return field?.text ? field : undefined;
}

/** A name or a path that the schema requires, which leaves only an empty or an endless one to refuse. */
export function pathOf(node: YamlNode, what: string): Text {
  const field = textOf(node);
  if (!field.text) throw new BakeError(`${what} must not be empty`, field.span);
  checkPathLimits(field, what);
  return field;
}

export function checkPathLimits({ text, span }: Text, what: string): void {
  if (text.length <= MAX_PATH_LENGTH && text.split("/").length <= MAX_PATH_DEPTH) return;
  throw new BakeError(`${what} passes the limit of ${MAX_PATH_LENGTH} characters or ${MAX_PATH_DEPTH} folders`, span);
}

export function entriesOf(node: YamlNode | undefined): YamlEntry[] {
  return node?.kind === "map" ? [...node.entries.values()] : [];
}

export function itemsOf(node: YamlNode | undefined): YamlNode[] {
  return node?.kind === "list" ? node.items : [];
}
