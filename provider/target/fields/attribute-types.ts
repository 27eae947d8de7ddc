// The types that an attribute can have: how each is decoded, and what it loses before it is used.
import { pick, type EntryForm } from "./list-entries";
import { parseInteger, tryParseFloat } from "../flag-text";
import { flagOf, isRecord, itemsOf, membersOf, mismatch, textOf, textsOf, type Warn } from "../conversions";
import type { Settings } from "../target";
import { UNKNOWN, hasUnknown, type Unknown } from "../unknown";

export interface AttributeType<Value = unknown> {
  kind: "text" | "flag" | "list" | "map" | "entries";
  /** Never given `UNKNOWN` itself. `undefined` leaves the attribute unset. */
  decode(plain: unknown, warn: Warn): Value | Unknown | undefined;
  /** Drops duplicates and empty entries. */
  tidy?(value: Value): Value | Unknown | undefined;
}

const orNull =
  <Value>(decode: (plain: unknown) => Value) =>
  (plain: unknown): Value | undefined =>
    plain === null ? undefined : decode(plain);

export const TEXT: AttributeType<string> = { kind: "text", decode: orNull(textOf) };
export const DESCRIPTION: AttributeType<string> = { kind: "text", decode: (plain) => textOf(plain) || undefined };
export const FLAG: AttributeType<boolean> = { kind: "flag", decode: orNull(flagOf) };

export const LIST: AttributeType<string[]> = {
  kind: "list",
  decode: orNull((plain) => itemsOf(plain).map(textOf)),
  tidy(items) {
    const seen = new Set([""]);
    // Two unknown values need not be equal.
    return items.filter((item) => item === UNKNOWN || (!seen.has(item) && seen.add(item)));
  },
};

/** A null leaves the earlier value of its key in place. */
export const MAP: AttributeType<Record<string, string>> = {
  kind: "map",
  decode: orNull((plain) => textsOf(membersOf(plain).filter(([, value]) => value !== null))),
};

/** `""` removes a key. */
export const CONTEXTS: AttributeType<Record<string, string>> = {
  kind: "map",
  decode: orNull((plain) => textsOf(membersOf(plain))),
  tidy: (contexts) => Object.fromEntries(Object.entries(contexts).filter(([, value]) => value !== "")),
};

export const RESOURCE_KEYS = [
  "memory",
  "memory-swap",
  "cpu-shares",
  "cpu-period",
  "cpu-quota",
  "cpuset-cpus",
  "cpuset-mems",
];
export const isCountedResource = (key: string): boolean => key.startsWith("cpu-");

export const RESOURCES: AttributeType<Record<string, string | number>> = {
  kind: "map",
  decode: (plain, warn) =>
    Object.fromEntries(
      pick(membersOf(plain), RESOURCE_KEYS, warn).map(([key, value]) => {
        const text = textOf(value);
        return [
          key,
          isCountedResource(key) && text !== UNKNOWN ? parseInteger(String(tryParseFloat(text) ?? text)) : text,
        ];
      }),
    ),
};

/** An attribute that ends up with no entries counts as unset, so as a parent's it clears nothing. */
export function listOf<Entry>(
  form: EntryForm<Entry>,
  dedupe?: (entries: Entry[]) => Entry[] | Unknown,
): AttributeType<Entry[]> {
  return {
    kind: "entries",
    decode(plain, warn) {
      const decoded = itemsOf(plain).flatMap((item): (Entry | Unknown)[] => {
        if (isRecord(item)) return [form.fromObject(membersOf(item), warn)];
        if (typeof item !== "string") throw mismatch("a string or a map", item);
        return textOf(item) === UNKNOWN ? [UNKNOWN] : item === "" ? [] : form.fromText(item);
      });
      const isUnknown = (entry: unknown): boolean => entry === UNKNOWN || (entry as Settings).type === UNKNOWN;
      return decoded.some(isUnknown) ? UNKNOWN : (decoded as Entry[]);
    },
    tidy: (list) => (list.length === 0 ? undefined : dedupe ? dedupe(list) : list),
  };
}

/** The last entry with a key takes the place of the first. */
export function lastBy<Entry>(key: keyof Entry): (entries: Entry[]) => Entry[] | Unknown {
  return (list) => {
    const byKey = new Map<unknown, Entry>(list.map((entry) => [entry[key], entry]));
    return byKey.has(UNKNOWN) ? UNKNOWN : [...byKey.values()];
  };
}

/** buildx works from the end, and fills the place of a duplicate with the list's last entry: a, a, b, c is a, c, b. */
export function withoutEqualSettings(list: Settings[]): Settings[] | Unknown {
  if (list.length < 2) return list;
  if (mayRepeat(list)) return UNKNOWN;
  const kept = list.map((entry) => ({ entry, key: JSON.stringify(Object.entries(entry).sort()) }));
  const places = new Map<string, number>();
  for (let at = kept.length - 1; at >= 0; at--) {
    const { entry, key } = kept[at]!;
    const duplicate = hasUnknown(entry) ? undefined : places.get(key);
    if (duplicate !== undefined) {
      const last = kept.pop()!;
      if (duplicate < kept.length) places.set((kept[duplicate] = last).key, duplicate);
    }
    places.set(key, at);
  }
  return kept.map(({ entry }) => entry);
}

/** Whether an entry with an unknown value could turn out equal to another, which would change the length and the order. */
function mayRepeat(list: Settings[]): boolean {
  const mayEqual = (a: Settings, b: Settings): boolean =>
    Object.keys(a).length === Object.keys(b).length &&
    Object.entries(a).every(
      ([key, value]) => Object.hasOwn(b, key) && (value === b[key] || hasUnknown([value, b[key]])),
    );
  return list.some((entry, i) => hasUnknown(entry) && list.some((other, j) => i !== j && mayEqual(entry, other)));
}
