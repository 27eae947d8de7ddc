// Describes messages to protobufjs in a form from which TypeScript infers their types. protobufjs does the encoding,
// and refuses a message that is nested more than 100 deep.
import { Field as ReflectedField, Root, Type as ReflectedType, Writer } from "protobufjs/light";

/** `Written` may leave out the fields that have their default. */
export interface ProtoType<Read, Written = Read> {
  /** The name that protobufjs knows it by. A message is registered at its first use, which keeps the start fast. */
  name(): string;
  /** From what protobufjs has decoded. For undefined, it returns the type's default. */
  read(decoded: never): Read;
  write(value: Written): unknown;
}

interface Field<Read, Written> extends ProtoType<Read, Written> {
  number: number;
  rule?: "repeated";
}

type Fields = Record<string, Field<unknown, never>>;
type ReadFields<Of extends Fields> = { [Name in keyof Of]: Decoded<Of[Name]> };
type WrittenFields<Of extends Fields> = { [Name in keyof Of]?: Encodable<Of[Name]> };

export type Decoded<Of extends ProtoType<unknown, never>> = Of extends { read(decoded: never): infer Value }
  ? Value
  : never;
export type Encodable<Of extends ProtoType<unknown, never>> = Parameters<Of["write"]>[0];

const EMPTY = Buffer.alloc(0);
const root = new Root();
const reflected = new Map<string, ReflectedType>();

/**
 * Adds the value to what the writer has. Bytes are copied only when the writer finishes.
 * @internal protobufjs is bundled, so the package's types cannot name it.
 */
export function append<Value>(writer: Writer, type: ProtoType<unknown, Value>, value: Value): Writer {
  return reflected.get(type.name())!.encode(type.write(value) as object, writer);
}

export function toBuffer<Value>(type: ProtoType<unknown, Value>, value: Value): Buffer {
  return append(Writer.create(), type, value).finish() as Buffer;
}

export function fromBuffer<Value>(type: ProtoType<Value, never>, buffer: Buffer = EMPTY): Value {
  return type.read(reflected.get(type.name())!.decode(buffer) as never);
}

function scalar<Value>(name: string, initial: Value): ProtoType<Value> {
  return { name: () => name, read: (decoded: Value = initial) => decoded, write: (value) => value };
}

/** The same encoding, with other values in the program. */
export function converted<From, To, Value, Given = Value>(
  type: ProtoType<From, To>,
  read: (from: From) => Value,
  write: (value: Given) => To,
): ProtoType<Value, Given> {
  return { name: type.name, read: (decoded) => read(type.read(decoded)), write: (value) => type.write(write(value)) };
}

/** For a message that contains itself. */
export function lazy<Value, Given>(get: () => ProtoType<Value, Given>): ProtoType<Value, Given> {
  return { name: () => get().name(), read: (decoded) => get().read(decoded), write: (value) => get().write(value) };
}

export const bool = scalar("bool", false);
export const double = scalar("double", 0);
export const int32 = scalar("int32", 0);
export const uint32 = scalar("uint32", 0);
/** Also stands for a message that is only handed on. */
export const bytes = scalar<Buffer>("bytes", EMPTY);

/** Half a surrogate pair, as in a line that was cut short, is no UTF-8, and Go would refuse the whole message. */
export const string: ProtoType<string> = {
  ...scalar("string", ""),
  write: (text) => text.replace(/\p{Cs}/gu, "\ufffd"),
};

export const int64: ProtoType<bigint, bigint | number> = {
  name: () => "int64",
  read: (decoded: object | number = 0) => BigInt(decoded.toString()),
  write: (value) =>
    typeof value === "number"
      ? value
      : { low: Number(value & 0xffffffffn), high: Number((value >> 32n) & 0xffffffffn) },
};

/** The names stand for 0, 1 and so on. */
export function enumeration<const Name extends string>(...names: Name[]): ProtoType<Name | undefined, Name> {
  return converted(
    int32,
    (number) => names[number],
    (name) => names.indexOf(name),
  );
}

export function one<Value, Given>(number: number, type: ProtoType<Value, Given>): Field<Value, Given> {
  return { ...type, number };
}

/** A field whose absence means something else than its default. */
export function maybe<Value, Given>(number: number, type: ProtoType<Value, Given>): Field<Value | undefined, Given> {
  return { ...type, number, read: (decoded) => (decoded === undefined ? undefined : type.read(decoded)) };
}

export function many<Value, Given>(number: number, type: ProtoType<Value, Given>): Field<Value[], Given[]> {
  return {
    number,
    rule: "repeated",
    name: type.name,
    read: (decoded: never[] = []) => decoded.map((each) => type.read(each)),
    write: (values) => values.map((value) => type.write(value)),
  };
}

/** Described as the list of entries that it is on the wire, so that no key, such as `__proto__`, is special. */
export function map<Value, Given>(
  number: number,
  type: ProtoType<Value, Given>,
): Field<Map<string, Value>, Iterable<readonly [string, Given]>> {
  const entries = many(number, message({ key: one(1, string), value: one(2, type) }));
  return {
    ...entries,
    read: (decoded) => new Map(entries.read(decoded).map(({ key, value }) => [key, value])),
    write: (pairs) => entries.write(Array.from(pairs, ([key, value]) => ({ key, value }))),
  };
}

/** A field that is not listed is passed over. */
export function message<Of extends Fields>(fields: Of): ProtoType<ReadFields<Of>, WrittenFields<Of>> {
  const named = Object.entries(fields);
  let own: string | undefined;
  return {
    name() {
      if (own) return own;
      const type = new ReflectedType((own = `Message${reflected.size}`));
      reflected.set(own, type);
      for (const [key, { number, name, rule }] of named) type.add(new ReflectedField(key, number, name(), rule));
      root.add(type);
      return own;
    },
    read(decoded: Record<string, never> = {}) {
      const value: Record<string, unknown> = {};
      // protobufjs keeps the defaults of absent fields in the prototype.
      for (const [key, field] of named) {
        const read = field.read((Object.hasOwn(decoded, key) ? decoded[key] : undefined) as never);
        if (read !== undefined) value[key] = read;
      }
      return value as ReadFields<Of>;
    },
    write(value) {
      const plain: Record<string, unknown> = {};
      for (const [key, field] of named) if (value[key] !== undefined) plain[key] = field.write(value[key] as never);
      return plain;
    },
  };
}
