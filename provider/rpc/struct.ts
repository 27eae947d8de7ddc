// `google.protobuf.Struct`, in which Pulumi sends properties, as plain data.
import { bool, double, eachField, string, tagged, type Type } from "./protobuf";

/** The fields of `google.protobuf.Value`. */
const [NULL, NUMBER, STRING, BOOL, STRUCT, LIST] = [1, 2, 3, 4, 5, 6];

const { wireType } = string;

const value: Type<unknown> = {
  wireType,
  encode(plain) {
    if (typeof plain === "string") return tagged(STRING, string, plain);
    if (typeof plain === "number") return tagged(NUMBER, double, plain);
    if (typeof plain === "boolean") return tagged(BOOL, bool, plain);
    if (plain === null || plain === undefined) return tagged(NULL, bool, false);
    return Array.isArray(plain) ? tagged(LIST, list, plain) : tagged(STRUCT, struct, plain as Record<string, unknown>);
  },
  decode(buffer, start, end) {
    let plain: unknown = null;
    eachField(buffer, start, end, (kind, from, to) => (plain = KINDS[kind]?.decode(buffer, from, to) ?? null));
    return plain;
  },
};

const list: Type<unknown[]> = {
  wireType,
  encode: (elements) => elements.map((element) => tagged(1, value, element)).join(""),
  decode(buffer, start, end) {
    const elements: unknown[] = [];
    eachField(buffer, start, end, (_, from, to) => elements.push(value.decode(buffer, from, to)));
    return elements;
  },
};

const member: Type<[string, unknown]> = {
  wireType,
  encode: ([key, plain]) => tagged(1, string, key) + tagged(2, value, plain),
  decode(buffer, start, end) {
    const pair: [string, unknown] = ["", null];
    eachField(buffer, start, end, (number, from, to) => {
      if (number === 1) pair[0] = string.decode(buffer, from, to);
      else pair[1] = value.decode(buffer, from, to);
    });
    return pair;
  },
};

/** Members that are undefined are left out. Go sends them in a random order, so they are sorted. */
export const struct: Type<Record<string, unknown>> = {
  wireType,
  encode: (members) =>
    Object.entries(members)
      .map((pair) => (pair[1] === undefined ? "" : tagged(1, member, pair)))
      .join(""),
  decode(buffer, start, end) {
    const members: [string, unknown][] = [];
    eachField(buffer, start, end, (_, from, to) => members.push(member.decode(buffer, from, to)));
    return Object.fromEntries(members.sort(([a], [b]) => (a < b ? -1 : 1)));
  },
};

const KINDS: Record<number, Type<unknown, never>> = {
  [NUMBER]: double,
  [STRING]: string,
  [BOOL]: bool,
  [STRUCT]: struct,
  [LIST]: list,
};
