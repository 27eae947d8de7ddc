// `x-bake`: attributes of a target that a service's `build` has no key for. Only buildx reads it.
import { BakeError, clip, didYouMean } from "../../text";
import type { YamlNode, YamlScalar } from "../../text/yaml";
import { FIELD_BY_NAME, UNKNOWN, combine, linkOf, type Attributes, type Draft, type SshSource } from "../../target";
import { decodeEntries } from "./attributes";
import { serviceIn } from "./consistency";
import type { ComposeReader } from "./reading";
import { entriesOf, switchOf, given, isNull, recordOf, scalar, textOf } from "./read-node";

const LISTS = ["tags", "platforms", "no-cache-filter"] as const;
const ENTRIES = ["cache-from", "cache-to", "secret", "ssh", "output"] as const;
const FLAGS = ["pull", "no-cache"] as const;
const KEYS: string[] = [...LISTS, ...ENTRIES, ...FLAGS, "contexts"];

export function withExtension(target: Draft, extension: YamlNode | undefined, reading: ComposeReader): Draft {
  if (!extension) return target;
  if (extension.kind !== "map") throw new BakeError("x-bake must be a map", extension.span);
  for (const [name, { key }] of entriesOf(extension)) {
    if (KEYS.includes(name) || name.startsWith("x-")) continue;
    reading.warn(`x-bake: the unknown key "${clip(name)}" has no effect${didYouMean(name, KEYS)}`, key.span);
  }

  const extended: Attributes = { ...target };
  for (const name of [...LISTS, ...ENTRIES]) {
    const node = given(extension, name);
    const words = node ? wordsOf(node, name) : [];
    if (!words.length) continue;
    // One text is split at spaces, so an unknown one stands for any number of entries.
    const isUnknown = node!.kind === "scalar" && textOf(node) === UNKNOWN;
    const added = isUnknown ? UNKNOWN : LISTS.includes(name as never) ? words.map(textOf) : decodeEntries(name, words);
    extended[name] = combine(FIELD_BY_NAME.get(name)!, target[name], added);
  }
  if (Array.isArray(extended.ssh))
    extended.ssh = (extended.ssh as SshSource[]).toSorted((a, b) => ((a.id ?? "") < (b.id ?? "") ? -1 : 1));
  for (const name of FLAGS) extended[name] = switchOf(given(extension, name)) ?? target[name];

  const contexts = given(extension, "contexts");
  if (contexts && contexts.kind !== "map") throw new BakeError("x-bake: contexts must be a map", contexts.span);
  extended.contexts = combine(FIELD_BY_NAME.get("contexts")!, contextsOf(contexts), target.contexts ?? {});
  return extended as Draft;
}

/** Named contexts, with a service or a target under the name of its target. */
export function contextsOf(node: YamlNode | undefined): Draft["contexts"] {
  return recordOf(node, (value) => {
    const text = textOf(value);
    const linked = serviceIn(value) ?? linkOf(text);
    return linked === undefined ? text : `target:${linked.replaceAll(".", "_")}`;
  });
}

function wordsOf(node: YamlNode, name: string): YamlNode[] {
  if (node.kind === "list") return node.items.filter((item) => !isNull(item));
  if (node.kind === "map") throw new BakeError(`x-bake: ${name} must be a list, or text`, node.span);
  return (textOf(node).match(/\S+/g) ?? []).map((word): YamlScalar => scalar(word, node.span, node.text));
}
