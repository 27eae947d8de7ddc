// Checks a YAML tree against a zod schema, and reports the first fault where it was written.
import type * as z from "zod/mini";
import { BakeError, clip, type Span } from "../error";
import { didYouMean } from "../suggest";
import { nodeAt, toPlain, type YamlNode } from "./document";

type Issue = z.core.$ZodIssue;

const KINDS: Record<string, string> = {
  array: "a list",
  boolean: "true or false",
  int: "a whole number",
  map: "a map",
  null: "empty",
  number: "a number",
  object: "a map",
  record: "a map",
  string: "text",
};

export interface YamlCheckOptions {
  /** What the schema sees, in the shape of the tree. By default `toPlain(root)`. */
  plain?: unknown;
  /** The keys that lead to the tree, for the message. */
  path?: PropertyKey[];
}

/** What the schema makes of the tree. `z.record` drops a key named `__proto__`, so read users' own names from the tree. */
export function checkYaml<Output>(
  root: YamlNode,
  schema: z.ZodMiniType<Output>,
  options: YamlCheckOptions = {},
): Output {
  const result = schema.safeParse(options.plain ?? toPlain(root), { error: describe });
  if (result.success) return result.data;
  const issue = mostPrecise(result.error.issues[0]!);
  const path = pathText([...(options.path ?? []), ...issue.path]);
  throw new BakeError(`${path || "the document"}: ${issue.message}`, spanOf(root, issue));
}

/** `services.api.build.tags[0]` */
export function pathText(path: PropertyKey[]): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${clip(String(step))}`));
  return steps.join("").replace(/^\./, "");
}

/** The wording of the issues that a schema does not word itself. */
function describe(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      return issue.input === undefined ? "is required" : `must be ${KINDS[issue.expected] ?? issue.expected}`;
    case "invalid_value":
      return `must be ${issue.values.map((value) => JSON.stringify(value)).join(" or ")}`;
    case "unrecognized_keys": {
      const known = Object.keys((issue.inst as z.ZodMiniObject | undefined)?.shape ?? {});
      return `unknown key "${clip(issue.keys[0]!)}"${didYouMean(issue.keys[0]!, known)}`;
    }
  }
}

/** Of a union's branches, the one that the value was meant for is the one whose kind it has. */
function mostPrecise(issue: Issue): Issue {
  if (issue.code !== "invalid_union" || !issue.errors.length) return issue;
  const branches = issue.errors.map((issues) => mostPrecise(issues[0]!));
  const meant = branches.find(({ code, path }) => path.length || code !== "invalid_type");
  if (meant) return { ...meant, path: [...issue.path, ...meant.path] };
  const kinds = new Set(branches.flatMap(({ message }) => message.replace(/^must be /, "").split(", or ")));
  const message = kinds.has("is required") ? "is required" : `must be ${[...kinds].join(", or ")}`;
  return { code: "invalid_type", expected: "union", path: issue.path, message };
}

/** A scalar is shown itself; for anything else, the key that it stands under is shorter and clearer. */
function spanOf(root: YamlNode, issue: Issue): Span {
  const aboutKey = issue.code === "unrecognized_keys" || issue.code === "invalid_key";
  const path = issue.code === "unrecognized_keys" ? [...issue.path, issue.keys[0]!] : [...issue.path];
  const node = nodeAt(root, ...path);
  if (!aboutKey && node?.kind === "scalar" && node.span.end > node.span.start) return node.span;
  while (path.length && !nodeAt(root, ...path)) path.pop();
  const parent = path.length ? nodeAt(root, ...path.slice(0, -1)) : undefined;
  return parent?.kind === "map" ? parent.entries.get(String(path.at(-1)))!.key.span : nodeAt(root, ...path)!.span;
}
