// The nodes that need no indent: scalars, aliases, and lists and maps in brackets.
import { BREAKS, countNode, fail, isAtDocumentEnd, isAtSign, isBlank, skipSpace, take, type Cursor } from "./cursor";
import { readQuoted, readUnquoted } from "./scalar-text";
import { emptyAt, type Pair, type NodeProperties, type WrittenNode } from "./syntax";

export const STANDARD_TAG = "tag:yaml.org,2002:";

/** A colon at the end is no part of it, so `*name: value` has an alias for its key. */
const NAME = new RegExp(String.raw`[^ \t${BREAKS},[\]{}]*[^ \t${BREAKS},[\]{}:]`, "y");
const TAG = /!<[^\s>]+>|!(?:[-\w;/?:@&=+$.!~*'()]|%[\dA-Fa-f]{2})*/y;

/** Adds the anchor or the tag that is next, if one is. */
export function readProperty(cursor: Cursor, properties: NodeProperties): boolean {
  const sign = cursor.text[cursor.at];
  if (sign !== "&" && sign !== "!") return false;
  const kind = sign === "&" ? "anchor" : "tag";
  if (properties[kind] !== undefined) fail(cursor, `a value can have only one ${kind}`);
  properties[kind] = sign === "&" ? readName(cursor) : readTag(cursor);
  return true;
}

export function withProperties(cursor: Cursor, node: WrittenNode, { anchor, tag }: NodeProperties): WrittenNode {
  if (anchor === undefined && tag === undefined) return node;
  if (node.kind === "alias") fail(cursor, "an alias cannot have an anchor or a tag", node.start);
  if ((anchor && node.anchor) || (tag && node.tag))
    fail(cursor, "a value can have only one anchor and one tag", node.start);
  return { ...node, anchor: anchor ?? node.anchor, tag: tag ?? node.tag };
}

function readName(cursor: Cursor): string {
  const start = cursor.at++;
  const sign = cursor.text[start];
  return take(cursor, NAME) || fail(cursor, `"${sign}" needs a name; quote a value that starts with "${sign}"`, start);
}

function readTag(cursor: Cursor): string {
  const start = cursor.at;
  const written = take(cursor, TAG);
  if (!isBlank(cursor.text[cursor.at]) && !",]}".includes(cursor.text[cursor.at]!))
    fail(cursor, `this is not a valid tag; quote a value that starts with "!"`, start);
  if (written.startsWith("!<")) return written.slice(2, -1);
  const handle = /^![\w-]*!/.exec(written)?.[0] ?? "!";
  const prefix = cursor.tagPrefixes.get(handle) ?? { "!": "!", "!!": STANDARD_TAG }[handle];
  if (prefix === undefined) fail(cursor, `this tag is not declared; quote a value that starts with "!"`, start);
  return prefix + written.slice(handle.length);
}

/** `indent` is that of the collection that holds the node. Within brackets there is none. */
export function readInline(cursor: Cursor, depth: number, indent?: number): WrittenNode {
  const start = cursor.at;
  const char = cursor.text[start]!;
  if (char === "[" || char === "{") return readBrackets(cursor, depth + 1);
  if (char === "*") return { kind: "alias", name: readName(cursor), start, end: cursor.at };
  if ("]},|>%@`".includes(char) || isAtSign(cursor, "-") || isAtSign(cursor, "?")) {
    const fence = cursor.text.startsWith("```", start);
    const advice = fence ? "remove the Markdown code fence" : "quote the value if it is text";
    fail(cursor, `a value cannot start with the character "${char}" here; ${advice}`);
  }
  const quoted = char === '"' || char === "'";
  const text = quoted ? readQuoted(cursor) : readUnquoted(cursor, indent);
  return { kind: "scalar", text, quoted, start, end: cursor.at };
}

function readBrackets(cursor: Cursor, depth: number): WrittenNode {
  const start = cursor.at++;
  const close = cursor.text[start] === "[" ? "]" : "}";
  const [items, pairs]: [WrittenNode[], Pair[]] = [[], []];

  function next(): string {
    skipSpace(cursor);
    if (isAtDocumentEnd(cursor)) fail(cursor, "this bracket is never closed", start);
    return cursor.text[cursor.at]!;
  }

  function readNode(): WrittenNode {
    countNode(cursor, depth);
    const properties: NodeProperties = {};
    while (next() && readProperty(cursor, properties));
    const empty = ",]}".includes(next()) || isAtSign(cursor, ":");
    return withProperties(cursor, empty ? emptyAt(cursor.at) : readInline(cursor, depth), properties);
  }

  while (next() !== close) {
    if (next() === ",") fail(cursor, "an entry is missing before this comma");
    const explicit = isAtSign(cursor, "?");
    if (explicit) cursor.at++;
    const key = readNode();
    const hasValue = next() === ":";
    if (hasValue) cursor.at++;
    const value = hasValue ? readNode() : emptyAt(key.end);
    if (close === "}") pairs.push([key, value]);
    else if (!explicit && !hasValue) items.push(key);
    else items.push({ kind: "map", pairs: [[key, value]], start: key.start, end: value.end });
    if (next() === ",") cursor.at++;
    else if (next() === close) break;
    else if (cursor.lineStart <= start) fail(cursor, `expected "," or "${close}"`);
    else fail(cursor, `this bracket is never closed, or a comma is missing in it`, start);
  }
  const end = ++cursor.at;
  return close === "]" ? { kind: "list", items, start, end } : { kind: "map", pairs, start, end };
}
