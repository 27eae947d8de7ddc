import { didYouMean } from "../../text";
import { spend } from "../limits";
import { asNative, keywordOf } from "../syntax/inspect";
import type { Expression } from "../syntax/tree";
import { ANY, BOOL, NUMBER, STRING, objectType, tupleType, type Type } from "../values/type";
import type { Evaluation } from "./run";

const SIMPLE = new Map([STRING, NUMBER, BOOL, ANY].map((type) => [type.kind as string, type]));
const EXAMPLES = new Map([
  ["list", "list(string)"],
  ["set", "set(string)"],
  ["map", "map(string)"],
  ["tuple", "tuple([string, number])"],
  ["object", "object({ name = string })"],
]);

/** A type constraint, such as `list(object({ name = optional(string) }))`, or nothing after a fault. */
export function readType(expression: Expression, run: Evaluation): Type | undefined {
  const mark = run.faults.length;
  const type = read(expression, run);
  return run.faults.length > mark ? undefined : type;
}

function read(expression: Expression, run: Evaluation): Type {
  spend(2);
  const node = asNative(expression);
  const keyword = keywordOf(node);
  const simple = SIMPLE.get(keyword ?? "");
  if (simple) return simple;

  const name = node.kind === "call" ? node.name : (keyword ?? "");
  const inner = node.kind === "call" && node.args.length === 1 ? node.args[0] : undefined;
  if (inner && (name === "list" || name === "set" || name === "map")) return { kind: name, element: read(inner, run) };
  if (name === "tuple" && inner?.kind === "tuple") return tupleType(inner.items.map((item) => read(item, run)));
  if (name === "object" && inner?.kind === "object") {
    const attributes = new Map<string, Type>();
    const optional = new Set<string>();
    for (const { key, value } of inner.entries) {
      const attribute = keywordOf(key) ?? "";
      if (!attribute || attributes.has(attribute))
        run.fail("invalid type: each attribute needs a bare name of its own", key.span);
      const wrapped =
        value.kind === "call" && value.name === "optional" && value.args.length === 1 ? value.args[0] : undefined;
      if (wrapped) optional.add(attribute);
      attributes.set(attribute, read(wrapped ?? value, run));
    }
    return objectType(attributes, optional);
  }
  run.fail(`invalid type: ${advice(name)}`, node.span);
  return ANY;
}

function advice(name: string): string {
  if (EXAMPLES.has(name)) return `write it like ${EXAMPLES.get(name)}`;
  if (name === "optional") return "optional(T) is for an object's attributes, and takes no default";
  const names = [...SIMPLE.keys(), ...EXAMPLES.keys()];
  return `it must be one of ${names.join(", ")}, without quotes${didYouMean(name, names)}`;
}
