// The names that every expression sees: variables, global attributes and functions, each worked out once.
import {
  dependenciesOf,
  evaluate,
  standardFunctions,
  string,
  userFunction,
  type Expression,
  type HclFunction,
  type VariableReference,
  type Scope,
  type Value,
} from "../../hcl";
import { BakeError, clip, didYouMean, type Environment, type Span } from "../../text";
import { checkDepth, cycleOf } from "../limits";
import { FROM_DIRECTORY, bakeLocalPlatform, textOf } from "../../target";
import type { ResolveRequest } from "../request";
import type { Declarations, VariableDeclaration, WarnAt } from "./declarations";
import { declaredType, valueOf, type GivenText } from "./variable";

export interface Globals {
  scope: Scope;
  /** Only what has been worked out so far, which is all that buildx shows to a validation. */
  soFar: Scope;
  fromEnvironment: string[];
  /** What an expression names, and whether it gives another value each time. All that a target can depend on passes through here. */
  inspect(expression: Expression): ReturnType<typeof dependenciesOf> & { isRandom: boolean };
  /** Whether any of them names a function of the clock, even in a branch that is not taken. */
  usesClock(): boolean;
  /** Runs the evaluation of one named thing, and refuses a cycle. */
  track<Result>(name: string, span: Span, action: () => Result): Result;
  /** Lets expressions from now on see `target` and `group`. */
  expose(blocks: Scope["variable"]): void;
  /** Gives a truer message to an error about a name that exists, but was out of reach. */
  explain(error: unknown): unknown;
}

interface Missing {
  kind: "variable" | "function";
  name: string;
  span: Span;
}

const isBlockType = (name: string): boolean => name === "target" || name === "group";

export function createGlobals(
  declared: Declarations,
  request: ResolveRequest,
  environment: Environment | undefined,
  warn: WarnAt,
): Globals {
  const standard = standardFunctions({ clock: request.clock ?? "real", environment: request.environment });
  const values = new Map([
    ["BAKE_CMD_CONTEXT", string(FROM_DIRECTORY)],
    ["BAKE_LOCAL_PLATFORM", string(bakeLocalPlatform())],
  ]);
  const functions = new Map<string, HclFunction>();
  const random = new Set(["uuidv4", "bcrypt"]);
  let usesClock = false;
  const fromEnvironment: string[] = [];
  const chain: string[] = [];
  let blocks: Scope["variable"] | undefined;
  let hidden: { reason: string; span: Span } | undefined;

  for (const { label, span } of declared.functions.values()) {
    if (standard.has(label)) warn(`"${label}" is a standard function, so this declaration is ignored`, span);
  }

  const scope: Scope = {
    variable(name, span, path) {
      if (!isBlockType(name)) return values.get(name) ?? loadValue(name, span);
      if (blocks) return blocks(name, span, path);
      return hide(`a ${name} cannot be read from a variable, a function, a matrix or a name`, span);
    },
    function: (name, span) => standard.get(name) ?? functions.get(name) ?? loadFunction(name, span),
    variableNames: () => new Set([...values.keys(), ...declared.variables.keys(), ...declared.globals.keys()]),
    functionNames: () => [...standard.names, ...declared.functions.keys()],
  };

  const unseen = (name: string, span: Span): undefined =>
    hide(`a validation can use "${name}" only if the default of a variable does too`, span);
  const soFar: Scope = {
    ...scope,
    variable: (name, span) => values.get(name) ?? (declared.globals.has(name) ? unseen(name, span) : undefined),
    function: (name, span) =>
      standard.get(name) ?? functions.get(name) ?? (declared.functions.has(name) ? unseen(name, span) : undefined),
  };

  const inspect: Globals["inspect"] = (expression) => {
    const { references, calls } = dependenciesOf(expression);
    const isRandom = calls.some(({ name }) => random.has(name));
    usesClock ||= isRandom || calls.some(({ name }) => name === "timestamp");
    return { references, calls, isRandom };
  };

  /** To `try` and `can`, such a name is simply missing. */
  function hide(reason: string, span: Span): undefined {
    hidden = { reason, span };
    return undefined;
  }

  function track<Result>(name: string, span: Span, action: () => Result): Result {
    if (chain.includes(name)) throw new BakeError(`${name} depends on itself: ${cycleOf(chain, name)}`, span);
    checkDepth(chain.push(name), "values that need one another", span);
    const result = action();
    chain.pop();
    return result;
  }

  /** Whatever an expression names is worked out first, even in a branch not taken. Returns the names that are missing. */
  function loadDependencies(expression: Expression, except: string[] = []): Missing[] {
    const { references, calls } = inspect(expression);
    const missing: Missing[] = [];
    for (const { name, span } of calls) if (!scope.function(name, span)) missing.push({ kind: "function", name, span });
    for (const reference of references) {
      const { name, span } = reference;
      if (blocks && isBlockType(name)) checkBlockReference(reference);
      else if (!except.includes(name) && !scope.variable(name, span, []))
        missing.push({ kind: "variable", name, span });
    }
    return missing;
  }

  function loadValue(name: string, span: Span): Value | undefined {
    const [variable, global] = [declared.variables.get(name), declared.globals.get(name)];
    if (!variable && !global) return undefined;
    const value = track(name, span, () => {
      const { expression } = global ?? variable!.attributes.get("default") ?? {};
      if (expression) loadDependencies(expression);
      const fallback = expression && evaluate(expression, scope);
      if (!variable) return fallback!;
      const type = global ? undefined : declaredType(variable);
      return valueOf(variable, type, fallback, givenFor(variable, type !== undefined));
    });
    values.set(name, value);
    return value;
  }

  /** A typed variable prefers `NAME_JSON`; an untyped one falls back on it. */
  function givenFor({ label }: VariableDeclaration, typed: boolean): GivenText | undefined {
    const json = `${label}_JSON`;
    const { variables = {} } = request;
    for (const name of declared.variables.has(json) ? [label] : typed ? [json, label] : [label, json]) {
      if (Object.hasOwn(variables, name)) return { name, text: textOf(variables[name]) };
      const text = environment?.(name);
      if (text === undefined) continue;
      fromEnvironment.push(name);
      return { name, text: textOf(text) };
    }
    return undefined;
  }

  function loadFunction(name: string, span: Span): HclFunction | undefined {
    const declaration = declared.functions.get(name);
    if (!declaration) return undefined;
    const [params, variadic, result] = ["params", "variadic_params", "result"].map(
      (key) => declaration.attributes.get(key)?.expression,
    );
    if (!params || !result)
      throw new BakeError(`function "${name}" needs ${params ? "a result" : "params"}`, declaration.span);
    const made = userFunction({ params, variadic, result }, scope);
    const names = made.variadicName === undefined ? made.names : [...made.names, made.variadicName];
    const [missing] = track(`${name}()`, span, () => loadDependencies(result, names));
    if (missing) {
      const known = missing.kind === "function" ? scope.functionNames() : [...scope.variableNames(), ...names];
      throw new BakeError(
        `unknown ${missing.kind} "${clip(missing.name)}"${didYouMean(missing.name, known)}`,
        missing.span,
      );
    }
    if (inspect(result).isRandom) random.add(name);
    functions.set(name, random.has(name) ? made : ({ ...made, results: new Map() } as HclFunction));
    return functions.get(name);
  }

  function explain(error: unknown): unknown {
    const span = error instanceof BakeError ? error.span : undefined;
    const isAboutHidden = span && span.source === hidden?.span.source && span.start === hidden.span.start;
    return isAboutHidden ? new BakeError(hidden!.reason, span) : error;
  }

  return {
    scope,
    soFar,
    fromEnvironment,
    inspect,
    usesClock: () => usesClock,
    track,
    explain,
    expose: (lookUp) => (blocks = lookUp),
  };
}

/** buildx must see from the text alone which block is meant. */
export function checkBlockReference({ name, path, span }: VariableReference): void {
  if (isBlockType(name) && path[0] === undefined) {
    throw new BakeError(`"${name}" can be used only as ${name}.NAME, and not as a variable of its own`, span);
  }
}
