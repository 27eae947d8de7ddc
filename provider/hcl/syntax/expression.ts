import { placed } from "../limits";
import { parseNumber } from "../values/number";
import { bool, nullOf, numberOf, type Value } from "../values/value";
import type { Scanner } from "./scanner";
import { parseHeredoc, parseQuoted } from "./template";
import type { BinaryOperator, Expression, Node, TraversalStep } from "./tree";

const LEVELS = [["||"], ["&&"], ["==", "!="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]];
const PRECEDENCE = new Map(LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level])));

export const CONSTANTS: ReadonlyMap<string, Value> = new Map([
  ["true", bool(true)],
  ["false", bool(false)],
  ["null", nullOf()],
]);

export function parseExpression(scanner: Scanner): Expression {
  const start = scanner.start();
  const condition = parseOperators(scanner, 0);
  if (!scanner.accept("?")) return condition;
  return scanner.nested(() => {
    const then = parseExpression(scanner);
    scanner.expect(":");
    const otherwise = parseExpression(scanner);
    return { kind: "conditional", condition, then, otherwise, span: scanner.span(start) };
  });
}

/** `k, v in collection`, after the word `for`. */
export function parseLoopHead(scanner: Scanner): Pick<Node<"for">, "keyName" | "valueName" | "collection"> {
  const first = scanner.name("a variable's name");
  const second = scanner.accept(",") ? scanner.name("a variable's name") : undefined;
  scanner.expect("in");
  return { keyName: second && first, valueName: second ?? first, collection: parseExpression(scanner) };
}

export function numberLiteral(scanner: Scanner, text: string, start: number): Expression {
  const span = scanner.span(start);
  try {
    return { kind: "literal", value: numberOf(parseNumber(text) ?? scanner.fail("invalid number", start)), span };
  } catch (error) {
    throw placed(error, span);
  }
}

function parseOperators(scanner: Scanner, lowest: number): Expression {
  const start = scanner.start();
  const first = parseOperand(scanner);
  const rest: Node<"binary">["rest"] = [];
  for (let level; (level = PRECEDENCE.get(scanner.peek()) ?? -1) >= lowest;) {
    rest.push({ operator: scanner.take() as BinaryOperator, operand: parseOperators(scanner, level + 1) });
  }
  return rest.length ? { kind: "binary", first, rest, span: scanner.span(start) } : first;
}

function parseOperand(scanner: Scanner): Expression {
  const start = scanner.start();
  const subject = parseTerm(scanner, start);
  const steps = parseSteps(scanner);
  if (!steps.length) return subject;
  if (subject.kind === "variable") {
    for (const step of steps) {
      if (step.kind === "splat" || (step.kind === "index" && step.key.kind !== "literal")) break;
      subject.path.push(step.kind === "attribute" ? step.name : undefined);
    }
  }
  return { kind: "access", subject, steps, span: scanner.span(start) };
}

function parseSteps(scanner: Scanner): TraversalStep[] {
  const steps: TraversalStep[] = [];
  for (;;) {
    const start = scanner.start();
    if (scanner.accept(".")) {
      if (scanner.accept("*")) {
        // The old form of splat reaches only as far as the dots go.
        const splat: TraversalStep = { kind: "splat", steps: [], span: scanner.span(start) };
        while (scanner.accept(".")) splat.steps.push(parseDotted(scanner, scanner.at - 1));
        steps.push(splat);
      } else steps.push(parseDotted(scanner, start));
    } else if (scanner.accept("[")) {
      if (scanner.accept("*")) {
        scanner.expect("]");
        steps.push({ kind: "splat", span: scanner.span(start), steps: scanner.nested(() => parseSteps(scanner)) });
      } else steps.push({ kind: "index", key: parseEnclosed(scanner, "]"), span: scanner.span(start) });
    } else return steps;
  }
}

function parseDotted(scanner: Scanner, start: number): TraversalStep {
  if (scanner.kind() !== "number" || scanner.peek().includes(".")) {
    return { kind: "attribute", name: scanner.name("an attribute's name"), span: scanner.span(start) };
  }
  return { kind: "index", key: numberLiteral(scanner, scanner.take(), start), span: scanner.span(start) };
}

function parseEnclosed(scanner: Scanner, closer: string): Expression {
  return scanner.nested(() => {
    const inner = parseExpression(scanner);
    scanner.expect(closer);
    return inner;
  }, false);
}

function parseTerm(scanner: Scanner, start: number): Expression {
  if (scanner.kind() === "number") return numberLiteral(scanner, scanner.take(), start);
  if (scanner.kind() === "name") return parseNamed(scanner, start);
  if (scanner.accept('"')) return parseQuoted(scanner, start);
  if (scanner.accept("<<")) return parseHeredoc(scanner, start);
  if (scanner.accept("("))
    return { kind: "parentheses", inner: parseEnclosed(scanner, ")"), span: scanner.span(start) };
  if (scanner.accept("[")) return scanner.nested(() => parseTuple(scanner, start), false);
  if (scanner.accept("{")) return scanner.nested(() => parseObject(scanner, start), false);
  const operator = scanner.peek();
  if (operator !== "-" && operator !== "!") return scanner.unexpected("an expression");
  scanner.take();
  return { kind: "unary", operator, operand: scanner.nested(() => parseOperand(scanner)), span: scanner.span(start) };
}

function parseNamed(scanner: Scanner, start: number): Expression {
  let name = scanner.take();
  if (scanner.peek() !== "(" && scanner.peek() !== "::") {
    const [value, span] = [CONSTANTS.get(name), scanner.span(start)];
    return value ? { kind: "literal", value, span } : { kind: "variable", name, path: [], span };
  }
  while (scanner.accept("::")) name += `::${scanner.name("a function's name")}`;
  scanner.expect("(");
  return scanner.nested(() => {
    const args = parseList(scanner, ")");
    const expand = scanner.accept("...");
    scanner.expect(")", '"," or ")"');
    return { kind: "call", name, args, expand, span: scanner.span(start) };
  }, false);
}

function parseList(scanner: Scanner, closer: string): Expression[] {
  const items: Expression[] = [];
  while (scanner.peek() !== closer) {
    items.push(parseExpression(scanner));
    if (!scanner.accept(",")) break;
  }
  return items;
}

function parseTuple(scanner: Scanner, start: number): Expression {
  if (scanner.accept("for")) return parseFor(scanner, start, "]");
  const items = parseList(scanner, "]");
  scanner.expect("]", '"," or "]"');
  return { kind: "tuple", items, span: scanner.span(start) };
}

function parseObject(scanner: Scanner, start: number): Expression {
  if (scanner.accept("for")) return parseFor(scanner, start, "}");
  scanner.countLines(true);
  const entries: Node<"object">["entries"] = [];
  while (!scanner.accept("}")) {
    if (scanner.accept("\n")) continue;
    const key = parseKey(scanner);
    if (!scanner.accept(":")) scanner.expect("=");
    entries.push({ key, value: parseExpression(scanner) });
    if (scanner.peek() !== "}" && !scanner.accept("\n")) scanner.expect(",", '",", a new line or "}"');
  }
  return { kind: "object", entries, span: scanner.span(start) };
}

function parseKey(scanner: Scanner): Expression {
  const name = scanner.kind() === "name" ? scanner.peek() : undefined;
  const key = parseExpression(scanner);
  const { span } = key;
  if (name && (key.kind === "variable" || key.kind === "literal")) return { kind: "key", name, span };
  if (key.kind === "access" && key.subject.kind === "variable" && key.subject.path.length === key.steps.length) {
    return { kind: "invalid", reason: "this key is ambiguous: quote it, or put a reference in parentheses", span };
  }
  return key;
}

function parseFor(scanner: Scanner, start: number, closer: "]" | "}"): Expression {
  const head = parseLoopHead(scanner);
  scanner.expect(":");
  const key = closer === "}" ? parseExpression(scanner) : undefined;
  if (key) scanner.expect("=>");
  const value = parseExpression(scanner);
  const group = key !== undefined && scanner.accept("...");
  const condition = scanner.accept("if") ? parseExpression(scanner) : undefined;
  scanner.expect(closer);
  return { kind: "for", ...head, key, value, group, condition, span: scanner.span(start) };
}
