// Between HCL's values and the plain data of a target, in both directions.
import {
  BOOL,
  NUMBER,
  STRING,
  bool,
  convert,
  formatNumber,
  isSequence,
  list,
  listType,
  map,
  mapType,
  nullOf,
  number,
  object,
  objectType,
  string,
  unknown,
  type Type,
  type Value,
} from "../../hcl";
import { RESOURCE_KEYS, UNKNOWN, isCountedResource, type Field, type Policy } from "../../target";

export function toPlain(value: Value): unknown {
  switch (value.kind) {
    case "string":
    case "bool":
      return value.value;
    case "number": {
      // A number that JavaScript would spell another way goes as text, which is what nearly every attribute makes of it.
      const text = formatNumber(value.value);
      return String(Number(text)) === text ? Number(text) : text;
    }
    case "null":
      return null;
    case "unknown":
      return UNKNOWN;
    default:
      if (isSequence(value)) return value.items.map(toPlain);
      return Object.fromEntries(Array.from(value.entries, ([key, member]) => [key, toPlain(member)]));
  }
}

const STRINGS = listType(STRING);
const SETTINGS = mapType(STRING);
const BY_KIND = { text: STRING, flag: BOOL, list: STRINGS, map: SETTINGS, entries: listType(SETTINGS) };
const BY_NAME: Record<string, Type> = {
  secret: listType(objectType(["env", "id", "src"].map((key) => [key, STRING]))),
  ssh: listType(
    objectType([
      ["id", STRING],
      ["paths", STRINGS],
    ]),
  ),
  resources: objectType(RESOURCE_KEYS.toSorted().map((key) => [key, isCountedResource(key) ? NUMBER : STRING])),
};

/** What `target.NAME.ATTRIBUTE` gives: the attribute in its parsed form. `written` is its value before that. */
export function readBack(
  { name, shape }: Pick<Field, "shape"> & { name: string },
  decoded: unknown,
  written?: Value,
): Value {
  const type = BY_NAME[name] ?? BY_KIND[shape.kind];
  if (decoded === UNKNOWN) return unknown(type);
  // Decoding drops a null arg, but a reference shows it.
  if (type === SETTINGS && decoded && written) return convert(written, type);
  if (shape.kind !== "entries") return fromPlain(name === "description" ? (decoded ?? "") : decoded, type);
  const entries = (decoded ?? []) as object[];
  return fromPlain(
    entries.map((entry) => (name === "policy" ? settingsOf(entry as Policy) : { ...BLANKS[name], ...entry })),
    type,
  );
}

const BLANKS: Record<string, object> = {
  output: { dest: "" },
  secret: { id: "", src: "", env: "" },
  ssh: { id: "", paths: [] },
};

function settingsOf({ Files, Reset, Disabled, Strict, LogLevel }: Policy): object {
  const all = {
    filename: Files?.[0]?.Filename,
    reset: Reset || null,
    disabled: Disabled || null,
    strict: Strict,
    "log-level": LogLevel,
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => (value ?? null) !== null));
}

function fromPlain(plain: unknown, type: Type): Value {
  if (plain === undefined) return nullOf(type);
  if (plain === UNKNOWN) return unknown(type);
  const members = plain as Record<string, unknown>;
  switch (type.kind) {
    case "list":
      return list(
        type.element,
        (plain as unknown[]).map((item) => fromPlain(item, type.element)),
      );
    case "map":
      return map(
        type.element,
        Object.entries(members).map(([key, member]) => [key, fromPlain(member, type.element)]),
      );
    case "object":
      return object([...type.attributes].map(([key, memberType]) => [key, fromPlain(members[key], memberType)]));
    case "bool":
      return bool(plain as boolean);
    case "number":
      return number(plain as number);
    default:
      return string(String(plain));
  }
}
