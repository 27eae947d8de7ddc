// What `--set` does to a target.
import { isDeepStrictEqual } from "node:util";
import { BakeError, clip, didYouMean } from "../../text";
import {
  FIELD_BY_NAME,
  RESOURCE_KEYS,
  SECRET,
  UNKNOWN,
  about,
  combine,
  decodeField,
  isCountedResource,
  parseBool,
  parseInteger,
  secretOf,
  unknownKey,
  type Attributes,
  type Draft,
  type Field,
  type Settings,
} from "../../target";
import { FIELD_BY_KEY, type Override } from "./parse";

/** These work on what the other keys leave. buildx takes all keys in a random order; this is the one that is meant. */
const rankOf = ({ key, member }: Override): number =>
  key === "load" ? 2 : key === "push" || member !== undefined ? 1 : 0;

export function applyOverrides(draft: Draft, overrides: Iterable<Override>): Draft {
  const target = { ...draft };
  for (const override of [...overrides].sort((a, b) => rankOf(a) - rankOf(b))) {
    const { label, key, field, member } = override;
    const value = override.values.at(-1) ?? "";
    about(label, undefined, () => {
      if (key === "push") target.output = switched(target.output, value, withPush);
      else if (key === "load") target.output = switched(target.output, value, withLoad);
      else if (key === "secret" && member !== undefined) target.secret = withSource(target.secret, member, value);
      else if (field) (target as Attributes)[field.name] = overridden(field, target[field.name], override, value);
      else if (FIELD_BY_NAME.has(key) || key === "inherits") throw new BakeError(`${key} can be set only in a file`);
      else
        throw new BakeError(`unknown key "${clip(key)}"${didYouMean(key, [...FIELD_BY_KEY.keys(), "push", "load"])}`);
    });
  }
  return target;
}

function overridden(
  field: Field,
  earlier: unknown,
  { member, values, appends, clears }: Override,
  value: string,
): unknown {
  const { kind } = field.shape;
  if (kind === "text") return value;
  if (kind === "flag") return value === UNKNOWN ? value : parseBool(value);
  if (kind === "map")
    return combine(field, earlier, { [member!]: field.name === "resources" ? resourceOf(member!, value) : value });
  const list = decodeField(field, values, () => {});
  if (field.extends ? !clears : appends) return combine(field, earlier, list);
  return values.length > 0 ? list : undefined;
}

function resourceOf(key: string, value: string): string | number {
  if (!RESOURCE_KEYS.includes(key)) throw unknownKey(key, RESOURCE_KEYS);
  return isCountedResource(key) && value !== UNKNOWN ? parseInteger(value) : value;
}

function withSource(secrets: Draft["secret"] = [], id: string, value: string): Draft["secret"] {
  if (secrets === UNKNOWN || secrets.some((secret) => secret.id === UNKNOWN)) return UNKNOWN;
  const at = secrets.findIndex((secret) => secret.id === id);
  if (at < 0)
    throw new BakeError(
      `the target declares no secret "${clip(id)}"${didYouMean(
        id,
        secrets.flatMap((secret) => secret.id ?? []),
      )}`,
    );
  const source = value === UNKNOWN ? { src: value, env: value } : SECRET.fromText(value)[0]!;
  if (source.id && source.id !== id) throw new BakeError(`the value is for another secret, "${clip(source.id)}"`);
  return secrets.with(at, secretOf({ ...source, id }));
}

type Switch = (outputs: Settings[], on: boolean) => Draft["output"];

function switched(outputs: Draft["output"] = [], value: string, change: Switch): Draft["output"] {
  const positions = value === UNKNOWN ? [true, false] : [parseBool(value)];
  if (outputs === UNKNOWN) return UNKNOWN;
  const results = positions.map((on) => change(outputs, on));
  return isDeepStrictEqual(results[0], results.at(-1)) ? results[0] : UNKNOWN;
}

function withPush(outputs: Settings[], push: boolean): Settings[] {
  const changed = outputs.map((output) => (output.type === "image" ? { ...output, push: String(push) } : output));
  if (push)
    return changed.every(({ type }) => type === "docker") ? [...changed, { push: "true", type: "image" }] : changed;
  // As with a duplicate, the last output takes the place of one that is removed.
  for (let at; (at = changed.findIndex(({ type }) => type === "registry")) >= 0; changed.pop())
    changed[at] = changed.at(-1)!;
  return changed;
}

function withLoad(outputs: Settings[], load: boolean): Draft["output"] {
  const isImage = ({ type }: Settings): boolean => ["docker", "image", "registry", "oci"].includes(type);
  const hasDocker = (dest?: string): boolean =>
    outputs.some((output) => output.type === "docker" && output.dest === dest);
  if (!load || hasDocker(undefined) || !outputs.every(isImage)) return outputs;
  return hasDocker(UNKNOWN) ? UNKNOWN : [...outputs, { type: "docker" }];
}
