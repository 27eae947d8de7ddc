// YAML as a small tree that remembers where each part was written. Importing this module loads the `yaml` library.
import {
  CST,
  Composer,
  Lexer,
  Parser,
  isAlias,
  isMap,
  isScalar,
  type ParsedNode,
  type YAMLError,
  type YAMLMap,
} from "yaml";
import { BakeError, clip, type Source, type Span } from "./error";
import { didYouMean } from "./suggest";
import { resolveScalar, type ScalarValue } from "./yaml-scalar";

export const MAX_YAML_DEPTH = 100;
export const MAX_DOCUMENTS = 1000;
/** Words, signs and spaces: some 20,000 lines. The library reads this many in half a second. */
export const MAX_TOKENS = 150_000;
/** How many values the aliases of one file may stand for. A long text counts as several. */
export const MAX_ALIASED_VALUES = 500_000;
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
  try {
    return compose(source, new Lexer());
  } catch (strict) {
    if (!(strict instanceof YamlSyntaxError)) throw strict;
    try {
      return compose(source, lenientLexer());
    } catch (lenient) {
      // The strict reading sees sooner that a bracket or a quote was left open.
      throw lenient instanceof YamlSyntaxError ? strict : lenient;
    }
  }
}

class YamlSyntaxError extends BakeError {}

/**
 * Within brackets or quotes, go-yaml lets a line start in any column, and real files rely on it. The library has no
 * option for that, so there its lexer is told that no indent is needed.
 */
function lenientLexer(): Lexer {
  const lexer = new Lexer();
  const state = lexer as unknown as { flowLevel: number; charAt(offset: number): string };
  let needed = 0;
  return Object.defineProperty(lexer, "indentNext", {
    get: () => (state.flowLevel > 0 || state.charAt(0) === '"' || state.charAt(0) === "'" ? 0 : needed),
    set: (indent: number) => (needed = indent),
  });
}

function compose(source: Source, lexer: Lexer): YamlNode[] {
  const convert = converter(source);
  // The library's own check for duplicate keys is quadratic, and so is its search for an alias's anchor.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false, resolveKnownTags: false, merge: false });
  function refuse([error]: YAMLError[]): void {
    if (!error) return;
    const reason = error.message.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
    const [start, end] = error.pos;
    const line = source.text.slice(source.text.lastIndexOf("\n", start) + 1).split("\n", 1)[0]!;
    const hint = line.includes("\xa0") ? "; this line has a no-break space, which YAML takes for a letter" : "";
    throw new YamlSyntaxError(`invalid YAML: ${reason}${hint}`, { source, start, end });
  }
  const roots = Array.from(composer.compose(tokensOf(source, lexer)), ({ contents, errors, range }, before) => {
    if (before === MAX_DOCUMENTS) {
      throw new BakeError(`more documents than the limit of ${MAX_DOCUMENTS}`, {
        source,
        start: range[0],
        end: range[0],
      });
    }
    refuse(errors);
    return convert(contents, range[0]);
  });
  refuse(composer.streamInfo().errors);
  return roots;
}

/** Feeds the parser word by word, to stop at the limit before anything recurses. */
function* tokensOf(source: Source, lexer: Lexer): Generator<CST.Token> {
  const parser = new Parser();
  let previous = "";
  let count = 0;
  // To go-yaml a lone CR ends a line too. Offsets stay as they are.
  for (const lexeme of lexer.lex(source.text.replace(/\r(?!\n)/g, "\n"))) {
    const start = parser.offset;
    if (++count > MAX_TOKENS) {
      throw new BakeError(`more YAML than the limit of ${MAX_TOKENS} tokens`, { source, start, end: start + 1 });
    }
    // The library would point at the place where it gave up, which may be the end of the file.
    if (previous !== CST.SCALAR && /^["']/.test(lexeme) && !lexeme.slice(1).endsWith(lexeme[0]!)) {
      throw new YamlSyntaxError("invalid YAML: this quote is never closed", { source, start, end: start + 1 });
    }
    previous = lexeme;
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === "error") return;
    }
    // Beside the open collections, the stack holds the document and one scalar.
    if (parser.stack.length > MAX_YAML_DEPTH + 2) throw tooDeep({ source, start, end: start + 1 });
  }
  yield* parser.end();
}

interface Anchored {
  node: YamlNode;
  size: number;
  height: number;
}

function converter(source: Source): (root: ParsedNode | null, offset: number) => YamlNode {
  /** An anchor is `undefined` while its own node is being read. */
  const anchors = new Map<string, Anchored | undefined>();
  let size = 0;
  let aliased = 0;
  let deepest = 0;

  function convert(parsed: ParsedNode | null, offset: number, depth: number): YamlNode {
    const span = { source, start: parsed?.range[0] ?? offset, end: parsed?.range[1] ?? offset };
    if (!parsed) return { kind: "scalar", text: "", type: "null", value: null, span };
    if (isAlias(parsed)) return follow(parsed.source, span, depth);
    if (!parsed.anchor) return build(parsed, span, depth);

    const [sizeBefore, deepestBefore] = [size, deepest];
    deepest = depth;
    anchors.set(parsed.anchor, undefined);
    const node = build(parsed, span, depth);
    anchors.set(
      parsed.anchor,
      anchors.get(parsed.anchor) ?? { node, size: size - sizeBefore, height: deepest - depth },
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

  function build(
    parsed: Exclude<ParsedNode, { source: string; resolve: unknown }>,
    span: Span,
    depth: number,
  ): YamlNode {
    const standard = parsed.tag?.match(/^tag:yaml\.org,2002:(.*)/)?.[1];
    const located = parsed.tag && !standard && parsed.tag !== "!" ? { span, tag: parsed.tag } : { span };
    size++;
    if (isScalar(parsed)) {
      const text = parsed.source;
      size += Math.floor(text.length / CHARACTERS_PER_VALUE);
      const value = resolveScalar(text, parsed.type === "PLAIN" && !located.tag, standard);
      if (!value) throw new BakeError(`this is no valid !!${standard}`, span);
      return { kind: "scalar", text, ...value, ...located };
    }
    reach(depth + 1, span);
    if (isMap(parsed)) return { kind: "map", entries: entriesOf(parsed, span, depth + 1), ...located };
    return { kind: "list", items: parsed.items.map((item) => convert(item, span.start, depth + 1)), ...located };
  }

  function entriesOf(map: YAMLMap.Parsed, span: Span, depth: number): Map<string, YamlEntry> {
    const entries = new Map<string, YamlEntry>();
    let merged: YamlEntry | undefined;
    for (const pair of map.items) {
      const key = convert(pair.key, span.start, depth);
      if (key.kind !== "scalar") throw new BakeError(`a key must be text, not a ${key.kind}`, key.span);
      const merges = key.text === "<<" && isScalar(pair.key) && pair.key.type === "PLAIN";
      if (merges ? merged : entries.has(key.text)) throw new BakeError(`duplicate key "${clip(key.text)}"`, key.span);
      const entry = { key, value: convert(pair.value, key.span.end, depth) };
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

  return (root, offset) => convert(root, offset, 0);
}

function tooDeep(span: Span): BakeError {
  return new BakeError(`nested deeper than the limit of ${MAX_YAML_DEPTH} levels`, span);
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
