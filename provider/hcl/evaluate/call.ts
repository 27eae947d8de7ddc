import { clip, didYouMean, type Span } from "../../text";
import { spend } from "../limits";
import type { Expression, Node } from "../syntax/tree";
import { describe } from "../values/convert";
import { ANY, BOOL } from "../values/type";
import { bool, isSequence, isWhollyKnown, tuple, typeOf, unknown, type Value } from "../values/value";
import { kindOf } from "./access";
import { valueOf } from "./expression";
import { memoOf, remembered } from "./memo";
import { reasonOf, type Fault, type Evaluation } from "./run";
import { withVariables, type HclFunction, type Parameter, type Scope } from "./scope";
import { readType } from "./type-expression";

const USER_PARAMETER: Parameter = { type: ANY };

export function evaluateCall(node: Node<"call">, scope: Scope, run: Evaluation): Value {
  const memo = (node.memo ??= memoOf(node, scope));
  if (!memo) return call(node, scope, run);
  spend(memo.variables.length);
  const inputs = memo.variables.map(({ name, span, path }) => scope.variable(name, span, path));
  return remembered(memo.results, inputs, run, () => call(node, scope, run));
}

function call(node: Node<"call">, scope: Scope, run: Evaluation): Value {
  const { name, span } = node;
  const nameSpan = { source: span.source, start: span.start, end: Math.min(span.end, span.start + name.length) };
  const callee = scope.function(name, nameSpan);
  if (!callee) {
    return run.fail(() => `unknown function "${clip(name)}"${didYouMean(name, scope.functionNames())}`, nameSpan);
  }
  spend(4);
  const mark = run.faults.length;
  const given = node.expand ? expandLast(node.args, scope, run) : node.args;
  if (!given) return run.undecided();

  const { least, variadic } = arityOf(callee);
  if (given.length < least || (!variadic && given.length > least)) {
    const wanted = `${variadic ? "at least " : ""}${least} argument${least === 1 ? "" : "s"}`;
    return run.fail(`${name} takes ${wanted}, not ${given.length}`, span);
  }
  if ("form" in callee) return FORMS[callee.form](given, scope, run, span);

  const parameterAt = (i: number): Parameter =>
    "params" in callee ? (callee.params[i] ?? callee.variadic!) : USER_PARAMETER;
  const args = given.map((argument, i) => {
    const { type, nullable } = parameterAt(i);
    return (
      run.convert(valueOf(argument, scope, run), type, `invalid argument of ${name}`, argument.span, nullable) ??
      unknown()
    );
  });
  if (run.faults.length > mark) return unknown();
  if ("result" in callee) return callUserFunction(callee, args, run);

  const blocked = args.some((value, i) => {
    const { unknowns } = parameterAt(i);
    return unknowns !== "anywhere" && (unknowns ? value.kind === "unknown" : !isWhollyKnown(value));
  });
  const result = run.attempt(name, span, () => {
    if (!blocked) return callee.call(args);
    return unknown(typeof callee.returns === "function" ? callee.returns(args) : callee.returns);
  });
  // A function that only moves the parts of a collection about cannot fail on an unknown among them.
  const examined = args.some((value, i) => parameterAt(i).unknowns !== "inside" && !isWhollyKnown(value));
  if (examined || result?.kind === "unknown") run.doubts++;
  return result ?? unknown();
}

function arityOf(callee: HclFunction): { least: number; variadic: unknown } {
  if ("form" in callee) return { least: callee.form === "convert" ? 2 : 1, variadic: callee.form === "try" };
  if ("params" in callee) return { least: callee.params.length, variadic: callee.variadic };
  return { least: callee.names.length, variadic: callee.variadicName };
}

/** `f(a, list...)`. Gives nothing if the list is faulty or not known yet. */
function expandLast(args: Expression[], scope: Scope, run: Evaluation): Expression[] | undefined {
  const last = args.at(-1)!;
  const outcome = run.aside(() => valueOf(last, scope, run));
  const list = run.adopt(outcome);
  if (outcome.fault || (list.kind === "unknown" && ["any", "list", "set", "tuple"].includes(list.type.kind)))
    return undefined;
  if (!isSequence(list)) return void run.fail(`only a list can be expanded with ..., not ${describe(list)}`, last.span);
  spend(list.items.length);
  return [...args.slice(0, -1), ...list.items.map((value) => ({ kind: "literal", value, span: last.span }) as const)];
}

/** The body sees an unknown argument, so that only what derives from it is unknown. */
function callUserFunction(callee: Extract<HclFunction, { result: Expression }>, args: Value[], run: Evaluation): Value {
  if (args.some((value) => kindOf(value) === "any")) return run.undecided();
  // It may yet turn out to be null, which is an error.
  if (args.some((value) => value.kind === "unknown")) run.doubts++;
  function compute(): Value {
    const variables = new Map<string, Value>();
    callee.names.forEach((name, i) => variables.set(name, args[i]!));
    if (callee.variadicName) variables.set(callee.variadicName, tuple(args.slice(callee.names.length)));
    const mark = run.faults.length;
    const result = valueOf(callee.result, withVariables(callee.scope, variables), run);
    return run.faults.length > mark ? unknown() : result;
  }
  return callee.results ? remembered(callee.results, args, run, compute) : compute();
}

type Form = (args: Expression[], scope: Scope, run: Evaluation, span: Span) => Value;

const FORMS: Record<"try" | "can" | "convert", Form> = {
  try(args, scope, run) {
    let last: Fault | undefined;
    for (const argument of args) {
      const { value, fault, doubtful } = run.aside(() => valueOf(argument, scope, run));
      if (!fault) return doubtful ? run.undecided() : value;
      last = fault;
    }
    const fault = last!;
    return run.fail(() => `no argument of try succeeded; the last: ${reasonOf(fault)}`, fault.span);
  },

  can([argument], scope, run) {
    const { value, fault, doubtful } = run.aside(() => valueOf(argument!, scope, run));
    return !fault && (doubtful || !isWhollyKnown(value)) ? run.undecided(BOOL) : bool(!fault);
  },

  convert([argument, constraint], scope, run, span) {
    const outcome = run.aside(() => valueOf(argument!, scope, run));
    const value = run.adopt(outcome);
    const type = readType(constraint!, run);
    const first = type && !outcome.fault && run.convert(value, type, "convert", span, true);
    // HCL converts again, to the type of the first result. So here, an optional attribute must be present.
    return (first && run.convert(value, typeOf(first), "convert", span, true)) || unknown();
  },
};
