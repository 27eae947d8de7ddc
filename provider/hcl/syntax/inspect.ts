// What can be told from an expression without evaluating it.
import type { Span } from "../../text";
import { spend } from "../limits";
import { parseExpression } from "./expression";
import { END, Scanner, SyntaxFault } from "./scanner";
import { parseBareTemplate } from "./template";
import type { Expression, Node, TraversalStep } from "./tree";

export interface VariableReference {
  name: string;
  /** The fixed steps after the name: an attribute's name, or `undefined` for a literal index. */
  path: readonly (string | undefined)[];
  span: Span;
}

export interface Dependencies {
  references: VariableReference[];
  calls: { name: string; span: Span }[];
}

/** The variables and functions that an expression names, in any branch. The variables of its loops are left out. */
export function dependenciesOf(expression: Expression): Dependencies {
  const found: Dependencies = { references: [], calls: [] };
  const visit = (node: Expression | undefined, bound: (string | undefined)[]): void => {
    if (!node) return;
    spend(1);
    if (node.kind === "variable" && !bound.includes(node.name)) found.references.push(node);
    if (node.kind === "call") found.calls.push(node);
    for (const child of childrenOf(node)) visit(child, bound);
    if (node.kind !== "for") return;
    const inner = [...bound, node.keyName, node.valueName];
    for (const child of [node.key, node.value, node.condition]) visit(child, inner);
  };
  visit(expression, []);
  return found;
}

/** The name, if the expression is nothing but one. In JSON it is written as a string. */
export function keywordOf(expression: Expression): string | undefined {
  const node = asNative(expression);
  if (node.kind === "variable" || node.kind === "key") return node.name;
  if (node.kind !== "literal") return undefined;
  return node.value.kind === "bool" ? String(node.value.value) : node.value.kind === "null" ? "null" : undefined;
}

/** The elements, if the expression is written as a list of them. */
export function itemsOf(expression: Expression): Expression[] | undefined {
  return expression.kind === "tuple" ? expression.items : undefined;
}

/** A JSON string that stands for a name or a type holds an expression, not a template. */
export function asNative(expression: Expression): Expression {
  if (expression.kind !== "json-string") return expression;
  return parseInside(expression, (scanner) => {
    scanner.countLines(false);
    const inner = parseExpression(scanner);
    scanner.expect(END, "the end of the string");
    return inner;
  });
}

export function templateOf(node: Node<"json-string">): Expression {
  return (node.template ??= parseInside(node, parseBareTemplate));
}

function parseInside({ text, span }: Node<"json-string">, parse: (scanner: Scanner) => Expression): Expression {
  // An escape shifts all that follows it, so then errors point at the whole string.
  const exact = span.end - span.start === text.length + 2;
  const offset = span.start + 1;
  try {
    return parse(
      new Scanner(text, (start, end) => (exact ? { ...span, start: offset + start, end: offset + end } : span)),
    );
  } catch (error) {
    if (error instanceof SyntaxFault) return { kind: "invalid", reason: error.reason, span: error.span };
    throw error;
  }
}

/** Those that see the same variables as the node does. */
function childrenOf(node: Expression): Expression[] {
  switch (node.kind) {
    case "parentheses":
      return [node.inner];
    case "access":
      return [node.subject, ...node.steps.flatMap(keysOf)];
    case "call":
      return node.args;
    case "unary":
      return [node.operand];
    case "binary":
      return [node.first, ...node.rest.map(({ operand }) => operand)];
    case "conditional":
      return [node.condition, node.then, node.otherwise];
    case "tuple":
      return node.items;
    case "object":
      return node.entries.flatMap(({ key, value }) => [key, value]);
    case "for":
      return [node.collection];
    case "template":
      return node.parts;
    case "join":
      return [node.tuple];
    case "json-string":
      return [templateOf(node)];
    default:
      return [];
  }
}

function keysOf(step: TraversalStep): Expression[] {
  return step.kind === "index" ? [step.key] : step.kind === "splat" ? step.steps.flatMap(keysOf) : [];
}
