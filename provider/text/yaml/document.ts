// YAML as a small tree that remembers where each part was written. Docker's tools read YAML with go-yaml, which takes
// much that the specification, and so a library for it, refuses. This reader takes what the go-yaml of either Compose
// or buildx takes.
import { BakeError, clip, type Source, type Span } from "../error";
import { didYouMean } from "../suggest";
import { readDocuments } from "./block";
import { MAX_YAML_DEPTH, tooDeep } from "./cursor";
import { STANDARD_TAG } from "./inline";
import { resolveScalar, type ScalarValue } from "./scalar-value";
import type { Pair, WrittenNode } from "./syntax";

/** How many values the aliases of one file may stand for. A long text counts as several. */
const MAX_ALIASED_VALUES = 500_000;
const CHARACTERS_PER_VALUE = 64;

interface Located {
  span: Span;
  /** A tag that YAML does not define, such as `!reset`. */
  tag?: string;
}

export interface YamlScalar extends Located, ScalarValue {
  kind: "scalar";
  /** As it was spelt, less quotes and escapes: `1.20`, `0022`, `True`. */
  text: string;
}

export interface YamlList extends Located {
  kind: "list";
  items: YamlNode[];
}

export interface YamlMap extends Located {
  kind: "map";
  /** By the text of the key, with `<<` merged in. */
  entries: Map<string, YamlEntry>;
}

export interface YamlEntry {
  key: YamlScalar;
  value: YamlNode;
  /** For a value with a tag: the entry that `<<` would have brought in its place. */
  hides?: YamlEntry;
}

/** An alias is the very node that it names, so a tree must never be changed in place. */
export type YamlNode = YamlScalar | YamlList | YamlMap;

/** The root of each document. A file that is empty, or all comments, has none. */
export function parseYaml(source: Source): YamlNode[] {
  return readDocuments(source).map(converter(source));
}

interface Anchored {
  node: YamlNode;
  size: number;
  height: number;
}

function converter(source: Source): (root: WrittenNode) => YamlNode {
  /** An anchor is `undefined` while its own node is being read. */
  const anchors = new Map<string, Anchored | undefined>();
  let size = 0;
  let aliased = 0;
  let deepest = 0;

  function convert(written: WrittenNode, depth: number): YamlNode {
    const span = { source, start: written.start, end: written.end };
    if (written.kind === "alias") return follow(written.name, span, depth);
    if (!written.anchor) return build(written, span, depth);

    const [sizeBefore, deepestBefore] = [size, deepest];
    deepest = depth;
    anchors.set(written.anchor, undefined);
    const node = build(written, span, depth);
    anchors.set(
      written.anchor,
      anchors.get(written.anchor) ?? { node, size: size - sizeBefore, height: deepest - depth },
    );
    deepest = Math.max(deepest, deepestBefore);
    return node;
  }

  function follow(name: string, span: Span, depth: number): YamlNode {
    const anchored = anchors.get(name);
    if (!anchored) {
      if (anchors.has(name)) throw new BakeError(`the anchor "${clip(name)}" contains itself`, span);
      throw new BakeError(`unknown anchor "${clip(name)}"${didYouMean(name, anchors.keys())}`, span);
    }
    size += anchored.size;
    aliased += anchored.size;
    if (aliased > MAX_ALIASED_VALUES) {
      throw new BakeError(`aliases expand past the limit of ${MAX_ALIASED_VALUES} values`, span);
    }
    reach(depth + anchored.height, span);
    return anchored.node;
  }

  function reach(depth: number, span: Span): void {
    if (depth > MAX_YAML_DEPTH) throw tooDeep(span);
    deepest = Math.max(deepest, depth);
  }

  function build(written: Exclude<WrittenNode, { kind: "alias" }>, span: Span, depth: number): YamlNode {
    const standard = written.tag?.startsWith(STANDARD_TAG) ? written.tag.slice(STANDARD_TAG.length) : undefined;
    const tag = standard || written.tag === "!" ? undefined : written.tag;
    size++;
    if (written.kind === "scalar") {
      const { text } = written;
      size += Math.floor(text.length / CHARACTERS_PER_VALUE);
      const resolved = resolveScalar(text, !written.quoted && !written.tag, standard);
      if (!resolved) throw new BakeError(`this is not a valid !!${standard}`, span);
      return { kind: "scalar", text, type: resolved.type, value: resolved.value, span, tag };
    }
    reach(depth + 1, span);
    if (written.kind === "map") return { kind: "map", entries: entriesOf(written.pairs, depth + 1), span, tag };
    return { kind: "list", items: written.items.map((item) => convert(item, depth + 1)), span, tag };
  }

  function entriesOf(pairs: Pair[], depth: number): Map<string, YamlEntry> {
    const entries = new Map<string, YamlEntry>();
    let merged: YamlEntry | undefined;
    for (const [writtenKey, writtenValue] of pairs) {
      const key = convert(writtenKey, depth);
      if (key.kind !== "scalar") throw new BakeError(`a key must be text, not a ${key.kind}`, key.span);
      const merges = key.text === "<<" && writtenKey.kind === "scalar" && !writtenKey.quoted && !writtenKey.tag;
      if (merges ? merged : entries.has(key.text)) throw new BakeError(`duplicate key "${clip(key.text)}"`, key.span);
      const entry = { key, value: convert(writtenValue, depth) };
      if (merges) merged = entry;
      else entries.set(key.text, entry);
    }
    if (!merged) return entries;

    // A map's own keys win wherever they stand, then those of the first map merged.
    for (const parent of merged.value.kind === "list" ? merged.value.items : [merged.value]) {
      if (parent.kind !== "map") throw new BakeError(`"<<" takes a map or a list of maps`, merged.key.span);
      for (const [name, entry] of parent.entries) {
        const own = entries.get(name);
        if (!own) entries.set(name, entry);
        else if (own.value.tag && !own.hides) entries.set(name, { ...own, hides: entry });
      }
    }
    return entries;
  }

  return (root) => convert(root, 0);
}

/** The node that these keys and indexes lead to, if there is one. */
export function nodeAt(root: YamlNode | undefined, ...path: PropertyKey[]): YamlNode | undefined {
  let node = root;
  for (const step of path) {
    if (node?.kind === "map") node = node.entries.get(String(step))?.value;
    else node = node?.kind === "list" && typeof step === "number" ? node.items[step] : undefined;
  }
  return node;
}

/** The tree as plain data. `scalar` chooses what stands for each scalar: by default, its resolved value. */
export function toPlain(node: YamlNode, scalar: (node: YamlScalar) => unknown = ({ value }) => value): unknown {
  if (node.kind === "scalar") return scalar(node);
  if (node.kind === "list") return node.items.map((item) => toPlain(item, scalar));
  return Object.fromEntries(Array.from(node.entries, ([name, { value }]) => [name, toPlain(value, scalar)]));
}
