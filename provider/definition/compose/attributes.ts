// From the keys of `build` to a target's attributes, where both readings agree.
import { BakeError, clip, didYouMean, type Span } from "../../text";
import type { YamlNode, YamlScalar } from "../../text/yaml";
import {
  FIELD_BY_NAME,
  UNKNOWN,
  cut,
  decodeAttributes,
  tryParseBool,
  tryParseFloat,
  type Draft,
  type FieldName,
  type Unknown,
} from "../../target";
import { hasHole } from "./variables/interpolate";
import { entriesOf, switchOf, given, isNull, itemsOf, partialText, quoted, recordOf, textOf, whole } from "./read-node";

export function commonAttributes(build: YamlNode): Draft {
  const text = (key: string): string | undefined => textOf(given(build, key)) || undefined;
  return {
    context: text("context"),
    "dockerfile-inline": text("dockerfile_inline"),
    labels: recordOf(given(build, "labels")),
    target: text("target"),
    ssh: sshOf(given(build, "ssh")),
    pull: switchOf(given(build, "pull")) || undefined,
    "no-cache": switchOf(given(build, "no_cache")) || undefined,
    network: text("network"),
    "extra-hosts": hostsOf(given(build, "extra_hosts")),
  };
}

export function textsOf(node: YamlNode | undefined): string[] {
  return itemsOf(node).map(textOf);
}

/** A target without the attributes that are not set. */
export function withoutEmpty(draft: Draft): Draft {
  const isSet = (value: unknown): boolean =>
    typeof value === "object" ? Object.keys(value!).length > 0 : value !== undefined;
  return Object.fromEntries(Object.entries(draft).filter(([, value]) => isSet(value)));
}

/** Reports a fault at the node. Where a variable went into it, the reason could quote its value, so a plain one stands in. */
export function at<Result>(node: YamlNode, subject: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof BakeError) || error.span) throw error;
    const scalars = node.kind === "map" ? [...node.entries.values()].map(({ value }) => value) : [node];
    const interpolated = scalars.some((part) => (part as YamlScalar).text?.includes("$"));
    const reason = interpolated ? `${quoted(node)} is not valid once its variables are filled in` : error.reason;
    throw new BakeError(reason.startsWith(`${subject}: `) ? reason : `${subject}: ${reason}`, node.span);
  }
}

/** Entries in their string form, such as `type=local,src=cache`, as objects. */
export function decodeEntries<Name extends FieldName>(
  name: Name,
  nodes: YamlNode[],
  text: (node: YamlNode) => string = textOf,
): Draft[Name] {
  const decoded = nodes.map((node) => at(node, name, () => decodeAttributes({ [name]: [text(node)] })[name] ?? []));
  return (decoded.includes(UNKNOWN) ? UNKNOWN : decoded.flat()) as Draft[Name];
}

/** Each key is true or false, or else the attestation's settings. */
export function attestsOf(build: YamlNode, keys: string[]): Draft["attest"] {
  const attests = keys.map((type) =>
    decodeEntries("attest", itemsOf(given(build, type)), (node) => {
      const [value, enabled] = [textOf(node), tryParseBool(textOf(node))];
      return value && `type=${type},${enabled === undefined ? value : `disabled=${!enabled}`}`;
    }),
  );
  return attests.includes(UNKNOWN) ? UNKNOWN : (attests.flat() as Draft["attest"]);
}

/** A value with no `=`, or with null, is looked up, and left out if that finds nothing. */
export function argsOf(node: YamlNode | undefined, lookUp: (name: string) => string | undefined): Draft["args"] {
  for (const item of node?.kind === "list" ? node.items : []) {
    if (!/\s$/.test(cut(partialText(item), "=")[0])) continue;
    throw new BakeError(`the name in ${quoted(item)} ends in a space`, item.span);
  }
  return recordOf(node, (value, name) => {
    const text = isNull(value) ? lookUp(name) : partialText(value);
    return text && whole(text);
  });
}

function sshOf(node: YamlNode | undefined): Draft["ssh"] {
  const paths = recordOf(node);
  if (paths === UNKNOWN) return UNKNOWN;
  return Object.keys(paths)
    .sort()
    .map((id) => (paths[id] ? { id, paths: [paths[id]] } : { id }));
}

function hostsOf(node: YamlNode | undefined): Draft["extra-hosts"] {
  const hosts = new Map<string, string[]>();
  function add(host: string, addresses: string[], where: YamlNode): void {
    if (!/^[^:=]+$/.test(host)) throw new BakeError(`extra_hosts: ${quoted(where)} has no valid host name`, where.span);
    const known = hosts.get(host) ?? hosts.set(host, []).get(host)!;
    for (const address of addresses) known.push(address.replace(/^\[(.+)\]$/, "$1"));
  }
  for (const [host, { key, value }] of entriesOf(node)) add(host, textsOf(value), key);
  for (const item of node?.kind === "list" ? node.items : []) {
    const text = partialText(item);
    const [host, addresses] = cut(text, text.includes("=") ? "=" : ":");
    if (hasHole(host)) return UNKNOWN;
    if (addresses === undefined)
      throw new BakeError(`extra_hosts: ${quoted(item)} must be HOST=IP or HOST:IP`, item.span);
    add(host, addresses.split(","), item);
  }
  return Object.fromEntries([...hosts].map(([host, all]) => [host, all.some(hasHole) ? UNKNOWN : all.join(",")]));
}

/** `shm_size` in bytes. Every unit counts in 1024s. */
export function bytesOf(node: YamlNode | undefined): number | Unknown {
  if (!node) return 0;
  if ((node as YamlScalar).type === "float")
    throw new BakeError("shm_size: give whole bytes, or a unit: 1.5g", node.span);
  const text = textOf(node);
  if (text === UNKNOWN) return UNKNOWN;
  if (/^-\d+$/.test(text)) return 0;
  at(node, "shm_size", () => FIELD_BY_NAME.get("shm-size")!.check!(text));
  const [, unit = "b"] = /([kmgtp])(?:i?b)?$/i.exec(text) ?? [];
  return Math.trunc(tryParseFloat(text.replace(/ ?[a-z]{0,3}$/i, ""))! * 1024 ** "bkmgtp".indexOf(unit.toLowerCase()));
}

/** `single` spells the limits of a ulimit that is given as one number. */
export function ulimitsOf(node: YamlNode | undefined, single: (limit: string) => string): string[] {
  return Array.from(entriesOf(node), ([name, { key, value }]) => {
    const parts = value.kind === "map" ? [given(value, "soft"), given(value, "hard")] : [given(value)];
    if (parts.includes(undefined))
      throw new BakeError(`ulimits: ${clip(name)} needs a number, or soft and hard`, key.span);
    const limits = parts.map(textOf);
    if (limits.includes(UNKNOWN)) return UNKNOWN;
    const wrong = parts.find((part) => !/^[-+]?\d{1,19}$/.test(textOf(part)));
    if (wrong) throw new BakeError(`ulimits: ${quoted(wrong)} must be a whole number`, wrong.span);
    const ulimit = `${name}=${limits.length > 1 ? limits.map(BigInt).join(":") : single(String(BigInt(limits[0]!)))}`;
    at({ ...value, span: key.span }, "ulimits", () => FIELD_BY_NAME.get("ulimits")!.check!(ulimit));
    return ulimit;
  });
}

/** What a build's `secrets` entry names at the top level. Nothing if that is not known yet. */
export function definitionOf(use: YamlNode, service: string, model: YamlNode): YamlNode | undefined {
  const source = given(use, "source");
  if (!source) throw new BakeError(`service "${service}": a secret needs a source`, use.span);
  const name = textOf(source);
  const secrets = entriesOf(given(model, "secrets"));
  if (name === UNKNOWN || secrets.has(name)) return secrets.get(name)?.value;
  const hint = didYouMean(name, secrets.keys()) || `; define it under the top-level "secrets"`;
  throw new BakeError(`service "${service}" uses the undefined secret ${quoted(source)}${hint}`, source.span);
}

/** The keys of `build` that an attribute comes from, where they are not named like it. */
const KEYS: Record<string, string[]> = {
  attest: ["provenance", "sbom"],
  contexts: ["additional_contexts"],
  secret: ["secrets"],
};

/** Where a service says what becomes this attribute of its target. */
export function spanOfAttribute(service: YamlNode | undefined, attribute: string): Span | undefined {
  const keys = KEYS[attribute] ?? [attribute.replaceAll("-", "_")];
  const paths = [
    ["build", "x-bake", attribute],
    ...keys.map((key) => ["build", key]),
    attribute === "tags" ? ["image"] : ["build"],
  ];
  return paths.map((path) => given(service, ...path)).find(Boolean)?.span;
}
