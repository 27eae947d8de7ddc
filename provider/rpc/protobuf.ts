// Protocol Buffers, as far as Pulumi's messages use them. The generated classes that Pulumi ships take longer to load
// than Node takes to start, differ with the user's version of its SDK, and lose a key named `__proto__`.

/** One character for each byte. Such strings are much cheaper to join than buffers. */
type Bytes = string;

const [VARINT, FIXED64, SIZED, FIXED32] = [0, 1, 2, 5];

/** `Written` may leave out the fields that have their default. */
export interface Type<Read, Written = Read> {
  wireType: number;
  encode(value: Written): Bytes;
  /** Given no bytes, it returns the type's default. */
  decode(buffer: Buffer, start: number, end: number): Read;
}

interface Field<Read, Written> {
  number: number;
  initial(): Read;
  encode(value: Written): Bytes;
  merge(earlier: Read, buffer: Buffer, start: number, end: number): Read;
}

type Fields = Record<string, Field<unknown, never>>;
type ReadOf<Of extends Fields> = { [Name in keyof Of]: ReturnType<Of[Name]["initial"]> };
type WrittenOf<Of extends Fields> = { [Name in keyof Of]?: Parameters<Of[Name]["encode"]>[0] };

export function toBuffer<Written>(type: Type<unknown, Written>, value: Written): Buffer {
  return Buffer.from(type.encode(value), "latin1");
}

export function fromBuffer<Read>(type: Type<Read, never>, buffer: Buffer = Buffer.alloc(0)): Read {
  return type.decode(buffer, 0, buffer.length);
}

function varint(value: number): Bytes {
  return value < 0x80 ? String.fromCharCode(value) : String.fromCharCode((value & 0x7f) | 0x80) + varint(value >>> 7);
}

/** A value with the number of its field before it. */
export function tagged<Written>(number: number, type: Type<unknown, Written>, value: Written): Bytes {
  const bytes = type.encode(value);
  return varint(number * 8 + type.wireType) + (type.wireType === SIZED ? varint(bytes.length) : "") + bytes;
}

/** Calls `visit` with the number of each field, and with where its value lies. */
export function eachField(
  buffer: Buffer,
  start: number,
  end: number,
  visit: (number: number, start: number, end: number) => void,
): void {
  let at = start;
  function next(): number {
    let value = 0;
    for (let factor = 1, byte = 0x80; byte & 0x80; factor *= 0x80)
      value += ((byte = buffer[at++] ?? 0) & 0x7f) * factor;
    return value;
  }
  while (at < end) {
    const tag = next();
    const wireType = tag & 7;
    const size = wireType === SIZED ? next() : wireType === FIXED64 ? 8 : wireType === FIXED32 ? 4 : 0;
    const from = at;
    if (wireType === VARINT) next();
    at += size;
    if (at > end) throw new Error("a message ends in the middle of a field");
    visit(tag >>> 3, from, at);
  }
}

export const string: Type<string> = {
  wireType: SIZED,
  encode: (text) => (Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString("latin1")),
  decode: (buffer, start, end) => buffer.toString("utf8", start, end),
};

/** Also stands for a message that is only handed on. */
export const bytes: Type<Buffer> = {
  wireType: SIZED,
  encode: (buffer) => buffer.toString("latin1"),
  decode: (buffer, start, end) => buffer.subarray(start, end),
};

export const bool: Type<boolean> = {
  wireType: VARINT,
  encode: (value) => varint(Number(value)),
  decode: (buffer, start, end) => end > start && buffer[start] !== 0,
};

export const double: Type<number> = {
  wireType: FIXED64,
  encode(value) {
    const buffer = Buffer.alloc(8);
    buffer.writeDoubleLE(value);
    return buffer.toString("latin1");
  },
  decode: (buffer, start, end) => (end > start ? buffer.readDoubleLE(start) : 0),
};

/** The names stand for 0, 1 and so on. */
export function enumeration<const Name extends string>(...names: Name[]): Type<Name | undefined, Name> {
  return {
    wireType: VARINT,
    encode: (name) => varint(names.indexOf(name)),
    decode: (buffer, start, end) => names[end > start ? buffer[start]! : 0],
  };
}

export function one<Read, Written>(number: number, type: Type<Read, Written>): Field<Read, Written> {
  return {
    number,
    initial: () => fromBuffer(type),
    encode: (value) => tagged(number, type, value),
    merge: (_, buffer, start, end) => type.decode(buffer, start, end),
  };
}

/** A field whose absence means something else than its default. */
export function maybe<Read, Written>(number: number, type: Type<Read, Written>): Field<Read | undefined, Written> {
  return { ...one(number, type), initial: () => undefined };
}

export function many<Read, Written>(number: number, type: Type<Read, Written>): Field<Read[], Written[]> {
  return {
    number,
    initial: () => [],
    encode: (values) => values.map((value) => tagged(number, type, value)).join(""),
    merge: (earlier, buffer, start, end) => (earlier.push(type.decode(buffer, start, end)), earlier),
  };
}

export function map<Read, Written>(
  number: number,
  type: Type<Read, Written>,
): Field<Map<string, Read>, Iterable<readonly [string, Written]>> {
  const entry = message({ key: one(1, string), value: one(2, type) });
  return {
    number,
    initial: () => new Map(),
    encode: (entries) => Array.from(entries, ([key, value]) => tagged(number, entry, { key, value })).join(""),
    merge(earlier, buffer, start, end) {
      const { key, value } = entry.decode(buffer, start, end);
      return earlier.set(key, value);
    },
  };
}

/** A field that is not listed is passed over. */
export function message<Of extends Fields>(fields: Of): Type<ReadOf<Of>, WrittenOf<Of>> {
  const named = Object.entries(fields);
  const byNumber = new Map(named.map((entry) => [entry[1].number, entry]));
  return {
    wireType: SIZED,
    encode: (value) =>
      named.map(([name, field]) => (value[name] === undefined ? "" : field.encode(value[name] as never))).join(""),
    decode(buffer, start, end) {
      const value: Record<string, unknown> = {};
      for (const [name, field] of named) value[name] = field.initial();
      eachField(buffer, start, end, (number, from, to) => {
        const [name, field] = byNumber.get(number) ?? [];
        if (name && field) value[name] = field.merge(value[name], buffer, from, to);
      });
      return value as ReadOf<Of>;
    },
  };
}
