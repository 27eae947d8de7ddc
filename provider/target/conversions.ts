// Attributes arrive as plain data, whether from HCL, from Compose or from a program. These are HCL's conversions for it.
import { BakeError, clip, type Span } from "../text";
import { UNKNOWN } from "./unknown";

/** Takes note of something that buildx would pass over in silence. */
export type Warn = (reason: string) => void;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function textOf(value: unknown): string {
  if (typeof value === "string") return value.includes(UNKNOWN) ? UNKNOWN : value;
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  throw mismatch("a string", value);
}

/** buildx refuses the numbers 1 and 0 here, though its own reference shows them. */
export function flagOf(value: unknown): boolean {
  if (value === true || value === "true" || value === "1" || value === 1) return true;
  if (value === false || value === "false" || value === "0" || value === 0) return false;
  throw mismatch("true or false", value);
}

export function itemsOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw mismatch("a list", value);
}

/** A program's `undefined` is a member that is not there. */
export function membersOf(value: unknown): [string, unknown][] {
  if (isRecord(value)) return Object.entries(value).filter(([, member]) => member !== undefined);
  throw mismatch("a map", value);
}

export function textsOf(members: [string, unknown][]): Record<string, string> {
  return Object.fromEntries(members.map(([key, value]) => [key, textOf(value)]));
}

/** As `Object.fromEntries`, with no pair made for each key: large definitions spend much of their time here. */
export function fromKeys<Value>(keys: string[], valueOf: (key: string) => Value): Record<string, Value> {
  if (keys.includes("__proto__")) return Object.fromEntries(keys.map((key) => [key, valueOf(key)]));
  const record: Record<string, Value> = {};
  keys.forEach((key) => (record[key] = valueOf(key)));
  return record;
}

export function mapValues<From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> {
  return fromKeys(Object.keys(record), (key) => change(record[key]!));
}

export function mismatch(wanted: string, value: unknown): BakeError {
  const found = Array.isArray(value)
    ? "a list"
    : isRecord(value)
      ? "a map"
      : clip(JSON.stringify(value) ?? String(value));
  return new BakeError(`expected ${wanted}, found ${found}`);
}

/** Runs `action`. An error of ours that has no place yet is said to be about `subject`, at `span`. */
export function about<Result>(subject: string, span: Span | undefined, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof BakeError && !error.span ? new BakeError(`${subject}: ${error.reason}`, span) : error;
  }
}
