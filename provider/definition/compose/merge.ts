// How a later file, or a service that extends, is laid over what came before.
import { BakeError } from "../../text";
import { pathText, toPlain, type YamlEntry, type YamlNode, type YamlScalar } from "../../text/yaml";
import { cut } from "../../target";
import { hasHole } from "./variables/interpolate";
import { CHARACTERS_PER_VALUE, type ComposeReader } from "./reading";
import { entriesOf, isNull, itemsOf, list, mapNodes, partialText, scalar } from "./read-node";

/** Lays `over` on `base`. `path` is the keys that lead to both. */
export function merge(base: YamlNode | undefined, over: YamlNode, path: string[]): YamlNode {
  if (!base || isNull(base)) return over;
  if (isNull(over)) return base;
  switch (path[0] === "services" && path.slice(2).join(" ")) {
    case "environment":
    case "build args":
    case "build labels": {
      const pairs = [...asPairList(base), ...asPairList(over)];
      return list([...new Map(pairs.map((pair) => [cut(partialText(pair), "=")[0], pair])).values()], over.span);
    }
    case "build extra_hosts":
      return list(appendNew(asPairList(base), asPairList(over)), over.span);
    case "provider":
      return over;
  }
  if (base.kind === "scalar") return over;
  if (base.kind === "list" && over.kind === "list") return list(appendNew(base.items, over.items), over.span);
  if (base.kind === "list" || over.kind !== "map") {
    const reason = `must be a ${base.kind}, like the value that it is merged with; "!override" replaces that instead`;
    throw new BakeError(`${pathText(path)}: ${reason}`, over.span);
  }
  const entries = new Map<string, YamlEntry>(base.entries);
  for (const [name, { key, value }] of over.entries) {
    const earlier = entries.get(name);
    entries.set(name, { key: earlier?.key ?? key, value: merge(earlier?.value, value, [...path, name]) });
  }
  return { ...base, entries };
}

/** `node`, less each key that the later document, as it was `written`, marks with `!reset` or `!override`. */
export function withoutReplaced(
  node: YamlNode | undefined,
  written: YamlNode | undefined,
  reading: ComposeReader,
): YamlNode | undefined {
  if (!node || !written) return node;
  if (replaces(written)) return undefined;
  const marks = entriesOf(written);
  if (node.kind === "map")
    return mapNodes(node, (value, name) => withoutReplaced(value, marks.get(name)?.value, reading));
  for (const { key, value } of node.kind === "list" ? marks.values() : []) {
    if (value.tag !== "!reset") continue;
    reading.warn(`"!reset" has no effect here: Compose cannot remove a key from a list, or from merged maps`, key.span);
  }
  return node;
}

function replaces({ tag }: YamlNode): boolean {
  return tag === "!reset" || tag === "!override";
}

/** Two items with unknown values may turn out to differ, so both stay. */
function appendNew(base: YamlNode[], over: YamlNode[]): YamlNode[] {
  const identity = (item: YamlNode): string => JSON.stringify(toPlain(item, partialText));
  const seen = new Set(base.map(identity));
  const isNew = (id: string): boolean => hasHole(id) || (!seen.has(id) && Boolean(seen.add(id)));
  return [...base, ...over.filter((item) => isNew(identity(item)))];
}

/** Compose turns a map into a sorted list of `KEY=VALUE` to merge it, and leaves it so. */
function asPairList(node: YamlNode): YamlNode[] {
  if (node.kind !== "map") return itemsOf(node);
  const pairs = [...node.entries].flatMap(([name, { key, value }]) => {
    if (isNull(value)) return key;
    return itemsOf(value).map((item) =>
      scalar(`${name}=${partialText(item)}`, item.span, `${name}=${(item as YamlScalar).text}`),
    );
  });
  return pairs.sort((a, b) => (partialText(a) < partialText(b) ? -1 : 1));
}

/** How many values a tree holds. */
export function sizeOf(node: YamlNode | undefined): number {
  if (!node) return 0;
  if (node.kind === "scalar")
    return 1 + (typeof node.value === "string" ? node.value.length / CHARACTERS_PER_VALUE : 0);
  const children = node.kind === "list" ? node.items : Array.from(node.entries.values(), ({ value }) => value);
  return children.reduce((size, child) => size + sizeOf(child), 1);
}
