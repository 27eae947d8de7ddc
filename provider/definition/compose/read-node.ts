// Reading values out of an interpolated tree. There a scalar's `value` is the result, and its `text` what was written.
import { BakeError, clip, type Span } from "../../text";
import { nodeAt, type YamlEntry, type YamlList, type YamlMap, type YamlNode, type YamlScalar } from "../../text/yaml";
import { UNKNOWN, cut, type Unknown } from "../../target";
import { hasHole } from "./variables/interpolate";

/** The value under these keys, unless it is missing or null. */
export function given(root: YamlNode | undefined, ...path: string[]): YamlNode | undefined {
  const node = nodeAt(root, ...path);
  return node && !isNull(node) ? node : undefined;
}

export function isNull(node: YamlNode): boolean {
  return node.kind === "scalar" && node.type === "null";
}

export function entriesOf(node: YamlNode | undefined): Map<string, YamlEntry> {
  return node?.kind === "map" ? node.entries : new Map();
}

/** A list's items. Any other value is a list of one. */
export function itemsOf(node: YamlNode | undefined): YamlNode[] {
  return node?.kind === "list" ? node.items : node && !isNull(node) ? [node] : [];
}

/** A scalar as Go prints it, which may have unknown parts. Nothing gives "". */
export function partialText(node: YamlNode | undefined): string {
  if (!node) return "";
  if (node.kind !== "scalar") throw new BakeError(`expected text, not a ${node.kind}`, node.span);
  if (node.type === "float") return floatText(node.value as number);
  return node.type === "timestamp" ? timeText(node.value as string) : String(node.value ?? "");
}

/** A scalar's text, or `UNKNOWN` if any part of it is not known. */
export function textOf(node: YamlNode | undefined): string {
  return whole(partialText(node));
}

/** A text with an unknown part is unknown as a whole. */
export function whole(text: string): string {
  return hasHole(text) ? UNKNOWN : text;
}

/** The text of a scalar that decides which services there are. */
export function knownText(node: YamlNode, what: string): string {
  const text = textOf(node);
  if (text === UNKNOWN) throw new BakeError(dependsOnUnknown(what), node.span);
  return text;
}

export function dependsOnUnknown(what: string): string {
  return `${what} decides which images there are, so it cannot depend on a value that is secret or not known yet`;
}

export function switchOf(node: YamlNode | undefined): boolean | Unknown | undefined {
  if (!node) return undefined;
  const text = textOf(node);
  if (text === UNKNOWN) return UNKNOWN;
  if (/^(true|yes|y|on)$/i.test(text)) return true;
  if (/^(false|no|n|off)$/i.test(text)) return false;
  throw new BakeError(`${quoted(node)} must be true or false`, node.span);
}

/** A value for a message: as it was written, so never with a variable's value in it. */
export function quoted(node: YamlNode): string {
  return node.kind === "scalar" ? `"${clip(node.text)}"` : `this ${node.kind}`;
}

/** The pairs of a map, or of a list of `KEY=VALUE`, where a bare key has the value null. */
export function pairsOf(node: YamlNode | undefined): Map<string, YamlEntry> {
  if (node?.kind !== "list") return entriesOf(node);
  const pairs = node.items.map((item): [string, YamlEntry] => {
    const [name, value] = cut(partialText(item), "=");
    const spelling = (item as YamlScalar).text;
    const key = scalar(name, item.span, cut(spelling, "=")[0]);
    return [name, { key, value: scalar(value ?? null, item.span, cut(spelling, "=")[1] ?? spelling) }];
  });
  return new Map(pairs);
}

/** Pairs as a map of strings, less those that `read` gives nothing for. A key that is not known makes all unknown. */
export function recordOf(
  node: YamlNode | undefined,
  read: (value: YamlNode, key: string) => string | undefined = textOf,
): Record<string, string> | Unknown {
  const pairs = [...pairsOf(node)];
  if (pairs.some(([key]) => hasHole(key))) return UNKNOWN;
  const texts = pairs.map(([key, { value }]) => [key, read(value, key)]);
  return Object.fromEntries(texts.filter(([, text]) => text !== undefined));
}

export function scalar(value: string | null, span: Span, text = value ?? ""): YamlScalar {
  return { kind: "scalar", type: value === null ? "null" : "string", value, text, span };
}

export function list(items: YamlNode[], span: Span): YamlList {
  return { kind: "list", items, span };
}

/** A map with one key set to a new value. */
export function withKey(map: YamlMap | undefined, name: string, value: YamlNode): YamlMap {
  const key = map?.entries.get(name)?.key ?? scalar(name, value.span);
  return { kind: "map", span: map?.span ?? value.span, entries: new Map(map?.entries).set(name, { key, value }) };
}

/** A map with each value changed. Those that become `undefined` go. */
export function mapNodes(map: YamlMap, change: (value: YamlNode, name: string) => YamlNode | undefined): YamlMap {
  const entries = new Map<string, YamlEntry>();
  for (const [name, entry] of map.entries) {
    const value = change(entry.value, name);
    if (value) entries.set(name, { key: entry.key, value });
  }
  return { ...map, entries };
}

function floatText(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NaN" : value > 0 ? "+Inf" : "-Inf";
  if (Object.is(value, -0)) return "-0";
  const size = Math.abs(value);
  const short = size === 0 || (size >= 1e-4 && size < 1e6);
  return short ? String(value) : value.toExponential().replace(/e([-+])(\d)$/, "e$10$2");
}

/** An unquoted date reaches the build as Go's `2024-01-02 00:00:00 +0000 UTC`. */
function timeText(text: string): string {
  const [, stamp, fraction = "", zone = "Z"] = /^(.*?)(\.\d+)?(Z|[-+]\d\d:\d\d)?$/.exec(text)!;
  const [year, ...rest] = stamp!.split(/\D+/);
  const [month, day, hour = "00", minute = "00", second = "00"] = rest.map((part) => part.padStart(2, "0"));
  const offset = zone === "Z" || zone.endsWith("00:00") ? "+0000" : zone.replace(":", "");
  const time = `${hour}:${minute}:${second}${fraction.slice(0, 10).replace(/\.?0*$/, "")}`;
  return `${year}-${month}-${day} ${time} ${offset} ${offset === "+0000" ? "UTC" : offset}`;
}
