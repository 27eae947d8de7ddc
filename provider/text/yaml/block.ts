// Documents, and the lists and maps that their indents make.
import { BakeError, type Source } from "../error";
import {
  BREAKS,
  countNode,
  cursorOn,
  fail,
  indentOf,
  isAtDocumentEnd,
  isAtSign,
  isBreak,
  skipSpace,
  startsLine,
  take,
  type Cursor,
} from "./cursor";
import { readInline, readProperty, withProperties } from "./inline";
import { readBlockText } from "./scalar-text";
import { emptyAt, type Pair, type NodeProperties, type WrittenNode } from "./syntax";

const MAX_DOCUMENTS = 1000;
const DIRECTIVE = new RegExp(`%[^${BREAKS}]*`, "y");
const TABS = "tabs are not allowed as indentation; use spaces";

/** What holds a node. */
interface Parent {
  indent: number;
  depth: number;
  /** A list may stand in the same column as the keys of its map. */
  isMap?: boolean;
}

export function readDocuments(source: Source): WrittenNode[] {
  const cursor = cursorOn(source);
  const roots: WrittenNode[] = [];
  while (cursor.at < cursor.text.length) {
    if (takeMarker(cursor, "...")) continue;
    if (roots.length === MAX_DOCUMENTS) {
      const span = { source, start: cursor.at, end: cursor.at };
      throw new BakeError(`the file has more documents than the limit of ${MAX_DOCUMENTS}`, span);
    }
    const start = cursor.at;
    readDirectives(cursor);
    const directed = cursor.at > start;
    if (!takeMarker(cursor, "---") && directed) fail(cursor, `a line that starts with "%" needs "---" below it`, start);
    const root = readBlock(cursor, { indent: -1, depth: 0 }, false);
    if (!isAtDocumentEnd(cursor)) failAfter(cursor, root);
    roots.push(root);
  }
  return roots;
}

function takeMarker(cursor: Cursor, marker: string): boolean {
  if (!isAtDocumentEnd(cursor) || !cursor.text.startsWith(marker, cursor.at)) return false;
  cursor.at += marker.length;
  skipSpace(cursor);
  return true;
}

function readDirectives(cursor: Cursor): void {
  cursor.tagPrefixes.clear();
  for (let line; (line = take(cursor, DIRECTIVE)); skipSpace(cursor)) {
    const [name, handle = "", prefix = ""] = line.split(/[ \t]+/);
    if (name === "%TAG") cursor.tagPrefixes.set(handle, prefix);
  }
}

/** One node, and the space after it. `compact`: a list or a map may start on this line, as after a list's dash. */
function readBlock(cursor: Cursor, parent: Parent, compact: boolean): WrittenNode {
  countNode(cursor, parent.depth);
  // An anchor or a tag on a line above a map is the map's. One on its first line is its first key's.
  const above = emptyAt(cursor.at);
  for (skipSpace(cursor); belongsTo(cursor, parent);) {
    const start = cursor.at;
    const mayOpen = compact || startsLine(cursor);
    const inner = { indent: start - cursor.lineStart, depth: parent.depth + 1 };
    if (mayOpen && isAtSign(cursor, "-")) return withProperties(cursor, readList(cursor, inner), above);
    if (mayOpen && isAtSign(cursor, "?")) return withProperties(cursor, readMap(cursor, inner), above);

    const { lineStart } = cursor;
    const node = readOnLine(cursor, parent);
    if (isAtColonOfKey(cursor, start)) {
      if (!mayOpen) fail(cursor, `a second key cannot start on this line; quote a value that holds ": "`);
      checkNoTabs(cursor, start);
      return withProperties(cursor, readMap(cursor, inner, node), above);
    }
    if (node.end > node.start) return withProperties(cursor, node, above);
    Object.assign(above, withProperties(cursor, node, above));
    if (cursor.lineStart === lineStart) break;
  }
  return above;
}

function belongsTo(cursor: Cursor, { indent, isMap }: Parent): boolean {
  if (isAtDocumentEnd(cursor)) return false;
  if (!startsLine(cursor)) return true;
  const own = indentOf(cursor);
  // go-yaml also lets the `|` or `>` of a value stand in the column of its key.
  return (
    own > indent || (own === indent && ("|>".includes(cursor.text[cursor.at]!) || (!!isMap && isAtSign(cursor, "-"))))
  );
}

/** The anchor and the tag on this line, the node after them if there is one, and the space after that. */
function readOnLine(cursor: Cursor, { indent, depth }: Parent): WrittenNode {
  const { lineStart } = cursor;
  const properties: NodeProperties = {};
  let node = emptyAt(cursor.at);
  while (cursor.lineStart === lineStart && readProperty(cursor, properties)) {
    node = emptyAt(cursor.at);
    skipSpace(cursor);
  }
  const start = cursor.at;
  if (cursor.lineStart === lineStart && start < cursor.text.length) {
    if (!"|>".includes(cursor.text[start]!)) node = readInline(cursor, depth, indent);
    else node = { kind: "scalar", text: readBlockText(cursor, indent), quoted: true, start, end: cursor.at };
    skipSpace(cursor);
  }
  return withProperties(cursor, node, properties);
}

/** A key and its colon must be on one line. */
function isAtColonOfKey(cursor: Cursor, start: number): boolean {
  if (!isAtSign(cursor, ":")) return false;
  for (let at = start; at < cursor.at; at++) if (isBreak(cursor.text[at])) return false;
  return true;
}

function readList(cursor: Cursor, list: Parent): WrittenNode {
  const start = cursor.at;
  const items: WrittenNode[] = [];
  do items.push(readAfterSign(cursor, list));
  while (hasNext(cursor, list, items.at(-1)!) && isAtSign(cursor, "-"));
  return { kind: "list", items, start, end: items.at(-1)!.end };
}

/** `first` is the first key, if that has been read. */
function readMap(cursor: Cursor, parent: Parent, first?: WrittenNode): WrittenNode {
  const map = { ...parent, isMap: true };
  const pairs = [first ? readValue(cursor, map, first) : readPair(cursor, map)];
  while (hasNext(cursor, map, pairs.at(-1)![1])) pairs.push(readPair(cursor, map));
  return { kind: "map", pairs, start: pairs[0]![0].start, end: pairs.at(-1)![1].end };
}

function readPair(cursor: Cursor, map: Parent): Pair {
  const start = cursor.at;
  if (isAtSign(cursor, "?")) {
    const key = readAfterSign(cursor, map);
    const hasValue = hasNext(cursor, map, key) && isAtSign(cursor, ":");
    return [key, hasValue ? readAfterSign(cursor, map) : emptyAt(key.end)];
  }
  countNode(cursor, map.depth);
  checkNoTabs(cursor, start);
  if (isAtSign(cursor, "-")) fail(cursor, "this item of a list stands among the keys of a map; check its indentation");
  const key = readOnLine(cursor, map);
  if (!isAtColonOfKey(cursor, start)) fail(cursor, `expected a key, with ":" and a space after it`, start);
  return readValue(cursor, map, key);
}

function readValue(cursor: Cursor, map: Parent, key: WrittenNode): Pair {
  cursor.at++;
  return [key, readBlock(cursor, map, false)];
}

function readAfterSign(cursor: Cursor, parent: Parent): WrittenNode {
  checkNoTabs(cursor, cursor.at++);
  return readBlock(cursor, parent, true);
}

/** Whether the next line goes on with this collection. */
function hasNext(cursor: Cursor, { indent }: Parent, last: WrittenNode): boolean {
  if (isAtDocumentEnd(cursor)) return false;
  if (!startsLine(cursor) || indentOf(cursor) > indent) failAfter(cursor, last);
  return indentOf(cursor) === indent;
}

function checkNoTabs(cursor: Cursor, end: number): void {
  const tab = cursor.text.slice(cursor.lineStart, end).indexOf("\t");
  if (tab >= 0) fail(cursor, TABS, cursor.lineStart + tab);
}

/** Something follows a value that is complete. */
function failAfter(cursor: Cursor, last: WrittenNode): never {
  if (startsLine(cursor)) {
    checkNoTabs(cursor, cursor.at);
    fail(cursor, "this line is indented unlike the lines that it would belong with");
  }
  const spansLines = last.kind === "scalar" && last.start < cursor.text.lastIndexOf("\n", last.end - 1);
  if (spansLines && last.quoted) fail(cursor, "this quote is never closed, or text follows its end", last.start);
  if (spansLines && isAtSign(cursor, ":"))
    fail(cursor, "this key reads as part of the value above it; check its indentation, and the colon of the key above");
  fail(cursor, "nothing but a comment can follow this value; quote all of it if it is text");
}
