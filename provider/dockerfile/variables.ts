// ARG and ENV: what each stage sees, where some values cannot be known from the Dockerfile.
import { UNKNOWN } from "../target";
import { BakeError, clip } from "../text";
import { expandWord } from "./expand";
import type { Instruction } from "./instructions";
import { assignmentsOf } from "./parse";

export type VariableValue =
  /** `assumes` names the variables that a base image must not set for the text to be right. */
  { text: string; assumes?: string[] } | { text?: undefined; why: string };

export interface StageVariables {
  /** ARG and ENV together. */
  visible: Map<string, VariableValue>;
  /** ENV alone: what stays in the image. */
  kept: Map<string, VariableValue>;
  /** Whether it starts from an image, which may set any other variable. */
  open: boolean;
}

const MAX_ASSUMED = 100;
const DEFAULT_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

export function scopeOf(kept: Iterable<[string, VariableValue]>, open: boolean): StageVariables {
  const variables = new Map(kept);
  if (!open && !variables.has("PATH")) variables.set("PATH", { text: DEFAULT_PATH });
  return { visible: new Map(variables), kept: variables, open };
}

/** A child stage inherits ARG too, but the image's ENV is laid over it again: the base image's as well. */
export function childScope(parent: StageVariables): StageVariables {
  const child = scopeOf(parent.kept, parent.open);
  for (const [name, value] of parent.visible) {
    if (child.visible.has(name)) continue;
    const mayBeHidden = parent.open && value.text !== undefined && !value.assumes?.includes(name);
    child.visible.set(name, mayBeHidden ? { text: value.text, assumes: [...(value.assumes ?? []), name] } : value);
  }
  return child;
}

export function argumentsOf(args: Record<string, string> = {}): Map<string, VariableValue> {
  return new Map(
    Object.entries(args).map(([name, text]): [string, VariableValue] => [
      name,
      text === UNKNOWN ? { why: `${name} is not known yet` } : { text },
    ]),
  );
}

export function evaluate(word: string, scope: Pick<StageVariables, "visible" | "open">, escape: string): VariableValue {
  let why: string | undefined;
  const assumes = new Set<string>();
  function lookup(name: string): string | undefined {
    const value = scope.visible.get(name);
    if (value?.text !== undefined) value.assumes?.forEach((assumed) => assumes.add(assumed));
    else if (value) why ??= value.why;
    else if (scope.open) why ??= `the base image may set ${clip(name)}`;
    return value?.text;
  }
  try {
    const text = expandWord(word, lookup, escape);
    if (assumes.size > MAX_ASSUMED) why ??= "it depends on too many inherited arguments";
    return why ? { why } : { text, assumes: [...assumes] };
  } catch (error) {
    if (error instanceof BakeError) return { why: why ?? error.reason };
    throw error;
  }
}

/** Each name sees those before it on the line. `outer` holds the global arguments, which a stage must ask for. */
export function declareArguments(
  line: Instruction,
  scope: Pick<StageVariables, "visible" | "open">,
  escape: string,
  given: Map<string, VariableValue>,
  outer?: Map<string, VariableValue>,
): void {
  for (const [name, word] of assignmentsOf(line)) {
    const value = given.get(name) ?? (word === undefined ? outer?.get(name) : evaluate(word, scope, escape));
    // These two steer the SBOM scanner and never become variables of a stage.
    if (value && !(outer && /^BUILDKIT_SBOM_SCAN_(CONTEXT|STAGE)$/.test(name))) scope.visible.set(name, value);
  }
}

/** All of the line is expanded before any of it is set. */
export function declareEnvironment(line: Instruction, scope: StageVariables, escape: string): void {
  const pairs = assignmentsOf(line).map(
    (pair) => pair.map((word = "") => evaluate(word, scope, escape)) as VariableValue[],
  );
  for (const [name, value = { text: "" }] of pairs as [VariableValue, VariableValue?][]) {
    if (name.text === undefined) throw new BakeError(`the name of a variable is not known: ${name.why}`);
    scope.visible.set(name.text, value);
    scope.kept.set(name.text, value);
  }
}
