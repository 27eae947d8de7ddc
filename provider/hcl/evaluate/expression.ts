import { clip, didYouMean } from "../../text";
import { LIMITS, checkLength, exceeded, placed, spend } from "../limits";
import { templateOf } from "../syntax/inspect";
import type { Expression, Node } from "../syntax/tree";
import { STRING } from "../values/type";
import { object, string, tuple, type Value } from "../values/value";
import { applySteps } from "./access";
import { evaluateCall } from "./call";
import { evaluateConditional } from "./conditional";
import { evaluateFor } from "./loop";
import { evaluateBinary, evaluateUnary } from "./operators";
import type { Evaluation } from "./run";
import type { Scope } from "./scope";

/** Shared by all runs, since a lazy scope starts one inside another. */
let depth = 0;

export function valueOf(expression: Expression, scope: Scope, run: Evaluation): Value {
  try {
    if (++depth > LIMITS.depth) throw exceeded("expressions, variables and calls go deeper than", LIMITS.depth);
    spend(1);
    return dispatch(expression, scope, run);
  } catch (error) {
    throw placed(error, expression.span);
  } finally {
    depth--;
  }
}

function dispatch(node: Expression, scope: Scope, run: Evaluation): Value {
  switch (node.kind) {
    case "literal":
      return node.value;
    case "variable":
      return scope.variable(node.name, node.span, node.path) ?? unknownVariable(node, scope, run);
    case "parentheses":
      return valueOf(node.inner, scope, run);
    case "access":
      return applySteps(valueOf(node.subject, scope, run), node.steps, scope, run);
    case "call":
      return evaluateCall(node, scope, run);
    case "unary":
      return evaluateUnary(node, scope, run);
    case "binary":
      return evaluateBinary(node, scope, run);
    case "conditional":
      return evaluateConditional(node, scope, run);
    case "tuple":
      return tuple(node.items.map((item) => valueOf(item, scope, run)));
    case "object":
      return evaluateObject(node, scope, run);
    case "for":
      return evaluateFor(node, scope, run);
    case "template":
      return concatenate(node.parts, run, (part) => {
        if (part.kind === "literal" && part.value.kind === "string") return (spend(1), part.value);
        return run.convert(valueOf(part, scope, run), STRING, "invalid value in a template", part.span);
      });
    case "join": {
      const parts = valueOf(node.tuple, scope, run);
      return parts.kind === "tuple" ? concatenate(parts.items, run, (part) => part) : run.undecided(STRING);
    }
    case "key":
      return string(node.name);
    case "json-string":
      return valueOf(templateOf(node), scope, run);
    case "invalid":
      return run.fail(node.reason, node.span);
  }
}

function unknownVariable({ name, span }: Node<"variable">, scope: Scope, run: Evaluation): Value {
  return run.fail(() => `unknown variable "${clip(name)}"${didYouMean(name, scope.variableNames())}`, span);
}

function concatenate<Part>(parts: readonly Part[], run: Evaluation, textOf: (part: Part) => Value | undefined): Value {
  let text = "";
  let known = true;
  for (const part of parts) {
    const value = textOf(part);
    if (value?.kind === "string") checkLength((text += value.value).length);
    else known = false;
  }
  return known ? string(text) : run.undecided(STRING);
}

function evaluateObject(node: Node<"object">, scope: Scope, run: Evaluation): Value {
  const entries = new Map<string, Value>();
  let known = true;
  for (const entry of node.entries) {
    const key = run.convert(valueOf(entry.key, scope, run), STRING, "invalid key", entry.key.span);
    const value = valueOf(entry.value, scope, run);
    if (key?.kind !== "string") known = false;
    else if (node.json && entries.has(key.value)) run.fail("this key is there twice", entry.key.span);
    else entries.set(key.value, value);
  }
  return known ? object(entries) : run.undecided();
}
