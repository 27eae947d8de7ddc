// A function is written over plain JavaScript values. Each parameter says which type the evaluator converts its
// argument to, and how to unwrap it.
import type { HclFunction, Parameter } from "../evaluate/scope";
import { spend } from "../limits";
import { describe } from "../values/convert";
import { isInteger, small, truncate, type Num } from "../values/number";
import { refuse } from "../values/refusal";
import { ANY, BOOL, NUMBER, STRING, listType, type Type } from "../values/type";
import { isSequence, list, string, type Sequence, type Value } from "../values/value";

export type FunctionGroup = Record<string, HclFunction>;
export type Returns = Type | ((args: Value[]) => Type);

export interface Param<Plain> extends Parameter {
  read(value: Value): Plain;
}

type Plains<Params> = { [Index in keyof Params]: Params[Index] extends Param<infer Plain> ? Plain : never };

export function define<const Params extends Param<unknown>[]>(
  params: Params,
  returns: Returns,
  call: (...args: Plains<Params>) => Value,
): HclFunction {
  return {
    params,
    returns,
    call: (args) => call(...(args.map((value, i) => params[i]!.read(value)) as Plains<Params>)),
  };
}

/** The arguments after the fixed ones come first, as one array: there may be too many to spread. */
export function defineVariadic<const Params extends Param<unknown>[], Rest>(
  params: Params,
  variadic: Param<Rest>,
  returns: Returns,
  call: (rest: Rest[], ...args: Plains<Params>) => Value,
): HclFunction {
  return {
    params,
    variadic,
    returns,
    call(args) {
      const fixed = params.map((param, i) => param.read(args[i]!)) as Plains<Params>;
      return call(args.slice(params.length).map(variadic.read), ...fixed);
    },
  };
}

export const STRINGS = listType(STRING);
export const stringList = (texts: string[]): Value => list(STRING, texts.map(string));

/** Any value that is wholly known and not null. */
export const known: Param<Value> = { type: ANY, read: (value) => value };
/** A value that may hold unknowns. */
export const partial: Param<Value> = { ...known, unknowns: "inside" };
/** Anything at all. */
export const anything: Param<Value> = { ...known, unknowns: "anywhere", nullable: true };

export const text: Param<string> = {
  type: STRING,
  read(value) {
    const plain = value.kind === "string" ? value.value : refuse("a string is required, not null");
    spend(plain.length >> 2);
    return plain;
  },
};

export const texts: Param<string[]> = { type: STRINGS, read: (value) => itemsIn(value).map(text.read) };
export const flag: Param<boolean> = { type: BOOL, read: (value) => value.kind === "bool" && value.value };
export const num: Param<Num> = { type: NUMBER, read: (value) => (value as { value: Num }).value };

export const int64: Param<bigint> = {
  type: NUMBER,
  read(value) {
    const n = num.read(value);
    const whole = isInteger(n) ? truncate(n) : undefined;
    return whole !== undefined && BigInt.asIntN(64, whole) === whole
      ? whole
      : refuse("a whole number of 64 bits is required");
  },
};

export const int: Param<number> = {
  type: NUMBER,
  read(value) {
    const quick = small(num.read(value));
    return Number.isSafeInteger(quick) ? quick + 0 : Number(int64.read(value));
  },
};

/** A list, set or tuple, which may hold unknowns. */
export const sequence: Param<Sequence> = {
  ...partial,
  read: (value) => (isSequence(value) ? value : refuse(`a list is required, not ${describe(value)}`)),
};

/** The same, but no set. */
export const ordered: Param<Sequence> = {
  ...partial,
  read: (value) => (value.kind === "set" ? refuse("a set has no order; convert it to a list") : sequence.read(value)),
};

export function itemsIn(value: Value): readonly Value[] {
  const { items } = sequence.read(value);
  spend(items.length);
  return items;
}
