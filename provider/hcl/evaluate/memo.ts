// A matrix calls the same user functions with the same arguments again and again.
import { isWhollyKnown, type Value } from "../values/value";

const LONGEST_TEXT = 1000;

const identities = new WeakMap<Value, number>();
let count = 0;

/** Equal for equal arguments, most of the time, and never for unequal ones. Nothing if a call must not be skipped. */
export function keyOf(args: Value[]): string | undefined {
  let key = "";
  for (const value of args) {
    if (!isWhollyKnown(value)) return undefined;
    if (value.kind === "string" && value.value.length <= LONGEST_TEXT) key += `${value.value.length}:${value.value}`;
    else {
      // Values never change, so the same one is an equal one.
      if (!identities.has(value)) identities.set(value, count++);
      key += `#${identities.get(value)};`;
    }
  }
  return key;
}
