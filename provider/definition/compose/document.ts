// One YAML document of a Compose file: its variables filled in, and its services in one form, with their paths rebased.
import { BakeError, clip, type Environment, type Span } from "../../text";
import type { YamlEntry, YamlMap, YamlNode, YamlScalar } from "../../text/yaml";
import { hasHole, interpolate } from "./variables/interpolate";
import { rebased, rebasedContext, type Base } from "./paths";
import { CHARACTERS_PER_VALUE, type ComposeReader } from "./reading";
import { checkService } from "./schema";
import { given, isNull, itemsOf, list, mapNodes, pairsOf, partialText, quoted, withKey } from "./read-node";

/** The keys of a service that each tool reads for a build. */
const KEPT = {
  buildx: new Set(["build", "env_file", "environment", "extends", "image"]),
  compose: new Set(["build", "extends", "image", "platform", "profiles", "provider"]),
};

/** The whole document, interpolated, less what `!reset` marks. */
export function interpolateDocument(root: YamlNode, variables: Environment, reading: ComposeReader): YamlMap {
  function walk(node: YamlNode, path: string[], overridden: boolean): YamlNode {
    reading.spend(1, node.span);
    if (node.tag === "!reset") reading.warn(`"!reset" has no effect within "!override"; leave the key out`, node.span);
    if (node.kind === "scalar") return interpolateScalar(node, variables, reading, reachesBuild(path));
    const inOverride = overridden || node.tag === "!override";
    const isReset = ({ tag }: YamlNode): boolean => tag === "!reset" && !inOverride;
    if (node.kind === "list") {
      const items = node.items.filter((item) => !isReset(item)).map((item) => walk(item, path, inOverride));
      return list(items, node.span);
    }
    const entries = new Map<string, YamlEntry>();
    for (const [name, written] of node.entries) {
      // Compose removes the key before it applies `<<`, which then brings the anchor's value back.
      const hidden = isReset(written.value) ? written.hides : undefined;
      if (hidden && reachesBuild([...path, name]))
        reading.warn(`"!reset" does not remove what "<<" brings in`, written.key.span);
      const { key, value } = hidden ?? written;
      if (key.type !== "string") throw new BakeError(`the key ${clip(key.text)} must be text: quote it`, key.span);
      if (!isReset(value)) entries.set(name, { key, value: walk(value, [...path, name].slice(0, 3), inOverride) });
    }
    return { kind: "map", entries, span: node.span };
  }
  if (root.kind !== "map") throw new BakeError("each document of a Compose file must be a map", root.span);
  return walk(root, [], false) as YamlMap;
}

/** A slip deserves a warning only where it can change an image. */
function reachesBuild([section, , key = ""]: string[]): boolean {
  return section === "services" ? KEPT.compose.has(key) : section === "include" || section === "name";
}

export function interpolateScalar(
  node: YamlScalar,
  variables: Environment,
  reading: ComposeReader,
  warns = false,
): YamlScalar {
  if (node.type !== "string") return node;
  const text = node.value as string;
  const grow = (characters: number): void => reading.spend(characters / CHARACTERS_PER_VALUE, node.span);
  grow(text.length);
  if (!text.includes("$")) return node;
  const unset = new Set<string>();
  const fail = (reason: string, expression: string): never => {
    throw new BakeError(reason, narrow(node.span, expression));
  };
  const value = interpolate(text, { variables, grow, fail, unset: (name) => unset.add(name) });
  if (warns && unset.size) {
    const names = clip([...unset].join(", "), 200);
    reading.warn(
      unset.size > 1 ? `${names} are not set, and read as ""` : `${names} is not set, and reads as ""`,
      node.span,
    );
  }
  return { ...node, value };
}

function narrow(span: Span, expression: string): Span {
  const written = span.source.text.slice(span.start, span.end);
  const at =
    expression === "${" ? written.search(/(?<!\$)\$\{(?![A-Za-z_]\w*(\}|:?[-+?]))/) : written.indexOf(expression);
  return at < 0 ? span : { ...span, start: span.start + at, end: span.start + at + expression.length };
}

/** A service, checked, with only the keys that a build reads, and each short form spelt out. */
export function normalService(node: YamlNode, name: string, base: Base): YamlNode {
  if (isNull(node)) return node;
  checkService(node, name, base.reading);
  return mapNodes(node as YamlMap, (value, key) => {
    if (!KEPT[base.reading.tool].has(key)) return undefined;
    if (isNull(value)) return value;
    if (key === "build") return normalBuild(longForm(value, "context"), base);
    if (key === "extends") return longForm(value, "service");
    if (key !== "env_file") return value;
    const files = itemsOf(value).map((file) => rebasedKey(longForm(file, "path"), "path", base));
    return list(files, value.span);
  });
}

export function normalSecret(node: YamlNode, base: Base): YamlNode {
  return node.kind === "map" ? rebasedKey(node, "file", base) : node;
}

function normalBuild(build: YamlMap, base: Base): YamlMap {
  return mapNodes(build, (value, key) => {
    if (isNull(value)) return value;
    switch (key) {
      case "context":
        return rebasedContext(value, base);
      case "additional_contexts":
        return mapNodes(asMap(value, "NAME=CONTEXT"), (context) => rebasedContext(context, base));
      case "ssh":
        return mapNodes(asMap(value, "default or ID=PATH", "default"), (path) => rebased(path, base));
      case "secrets":
        return list(
          itemsOf(value).map((secret) => longForm(secret, "source")),
          value.span,
        );
      default:
        return value;
    }
  });
}

/** A list of `KEY=VALUE` as a map. Only `bare` may stand without a value. */
function asMap(node: YamlNode, form: string, bare?: string): YamlMap {
  for (const item of node.kind === "list" ? node.items : []) {
    const text = partialText(item);
    if (!text.includes("=") && text !== bare && !hasHole(text))
      throw new BakeError(`${quoted(item)} must be ${form}`, item.span);
  }
  return { kind: "map", entries: pairsOf(node), span: node.span };
}

export function longForm(node: YamlNode, key: string): YamlMap {
  return node.kind === "map" ? node : withKey(undefined, key, node);
}

function rebasedKey(map: YamlMap, key: string, base: Base): YamlMap {
  const path = given(map, key);
  return path ? withKey(map, key, rebased(path, base)) : map;
}
