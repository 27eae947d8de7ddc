// Reads `--set PATTERN.KEY=VALUE` into what it asks of each target.
import { BakeError, clip, didYouMean, matcherOf, type Environment } from "../../text";
import { FIELDS, about, cut, textOf, type Field } from "../../target";
import type { ResolveRequest } from "../request";

/** All that was said about one key of one target. */
export interface Override {
  /** As last written, without its value, which may be secret. */
  label: string;
  key: string;
  /** Missing for `push`, `load` and a key that does not exist. */
  field?: Field;
  /** The key of a map, or the id of a secret. */
  member?: string;
  /** A list takes them all, anything else the last. */
  values: string[];
  /** Whether the last operator was `+=`. */
  appends: boolean;
  /** Whether `KEY=` with no value was among them. */
  clears: boolean;
}

export interface Overrides {
  byTarget: Map<string, Map<string, Override>>;
  fromEnvironment: string[];
}

export const FIELD_BY_KEY: ReadonlyMap<string, Field> = new Map(
  FIELDS.flatMap((field) => field.keys.map((key) => [key, field])),
);

export function parseOverrides(
  { overrides: written = [], overrideLabel = (key) => `--set ${key}` }: ResolveRequest,
  names: ReadonlySet<string>,
  environment: Environment | undefined,
): Overrides {
  const overrides: Overrides = { byTarget: new Map(), fromEnvironment: [] };
  for (const text of written) {
    const [left, right] = cut(text, "=");
    const label = overrideLabel(clip(left.replace(/\+$/, "")));
    about(label, undefined, () => {
      const plus = left.endsWith("+");
      const [pattern, path] = splitPattern(plus ? left.slice(0, -1) : left, names);
      const [key, member] = cut(path ?? "", ".");
      const field = FIELD_BY_KEY.get(key);
      if (path === undefined || (right === undefined && field?.name !== "args"))
        throw new BakeError("write it as TARGET.KEY=VALUE");
      checkMember(key, member, plus);
      const targets = targetsOf(pattern, names);

      const value = right ?? (environment ? environment(member!) : "");
      if (value === undefined) return;
      if (right === undefined && environment) overrides.fromEnvironment.push(member!);
      const slot = JSON.stringify([field?.name ?? key, member]);
      for (const target of targets) {
        const own = overrides.byTarget.get(target) ?? new Map<string, Override>();
        const earlier = own.get(slot);
        const empties = value === "" && !plus;
        const clears = empties || (earlier?.clears ?? false);
        const values = empties ? [] : [...(earlier?.values ?? []), textOf(value)];
        own.set(slot, { label, key, field, member, values, clears, appends: plus && !clears });
        overrides.byTarget.set(target, own);
      }
    });
  }
  return overrides;
}

/** The pattern ends at the first dot, unless a Yamlfile has a target with dots in its name. */
function splitPattern(path: string, names: ReadonlySet<string>): [pattern: string, rest?: string] {
  for (let dot = path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    const [name, rest] = [path.slice(0, dot), path.slice(dot + 1)];
    if (names.has(name) && isKey(cut(rest, ".")[0])) return [name, rest];
  }
  return cut(path, ".");
}

function isKey(key: string): boolean {
  return FIELD_BY_KEY.has(key) || key === "push" || key === "load";
}

function checkMember(key: string, member: string | undefined, plus: boolean): void {
  const field = FIELD_BY_KEY.get(key);
  const isMap = field?.shape.kind === "map";
  if (member === undefined) {
    if (isMap) throw new BakeError(`${key} needs a name, as in ${key}.NAME=VALUE`);
  } else if (isKey(key) && !isMap && key !== "secret") {
    throw new BakeError(`${key} has no parts; write ${key}=VALUE`);
  } else if (plus && (key === "secret" || field?.name === "resources")) {
    throw new BakeError("nothing can be appended to it; write = for +=");
  }
}

function targetsOf(pattern: string, names: ReadonlySet<string>): string[] {
  const targets = names.has(pattern) ? [pattern] : [...names].filter(matcherOf(pattern));
  if (targets.length === 0) throw new BakeError(`no target matches "${clip(pattern)}"${didYouMean(pattern, names)}`);
  return targets;
}
