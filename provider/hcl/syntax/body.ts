import { positionOf, type Span } from "../../text";
import { parseExpression } from "./expression";
import { END, type Scanner } from "./scanner";
import { parseQuoted } from "./template";
import type { Attribute, Block, Body } from "./tree";

/** Attributes and blocks, one a line, up to and including `closer`. */
export function parseBody(scanner: Scanner, closer: "}" | typeof END): Body {
  const start = scanner.at;
  const attributes = new Map<string, Attribute>();
  const blocks: Block[] = [];
  while (!scanner.accept(closer)) {
    if (scanner.accept("\n")) continue;
    const nameStart = scanner.start();
    const name = scanner.name(closer ? 'an attribute, a block or "}"' : "an attribute or a block");
    const span = scanner.span(nameStart);
    if (scanner.accept("=")) {
      const earlier = attributes.get(name);
      if (earlier) scanner.fail(`"${name}" is already set on line ${positionOf(earlier.span).line}`, nameStart);
      attributes.set(name, { name, expression: parseExpression(scanner), span });
    } else blocks.push(parseBlock(scanner, name, span));
    if (scanner.peek() !== END) scanner.expect("\n", "the end of the line");
  }
  return { syntax: "native", attributes, blocks, span: scanner.span(start) };
}

function parseBlock(scanner: Scanner, type: string, span: Span): Block {
  const labels: string[] = [];
  const labelSpans: Span[] = [];
  while (!scanner.accept("{")) {
    const start = scanner.start();
    labels.push(scanner.accept('"') ? parseLabel(scanner, start) : scanner.name('a label, "{" or "="'));
    labelSpans.push(scanner.span(start));
  }
  const oneLine = scanner.kind() === "name";
  const body = scanner.nested(() => (oneLine ? parseOneLineBody(scanner) : parseBody(scanner, "}")));
  return { type, labels, labelSpans, body, span };
}

function parseLabel(scanner: Scanner, start: number): string {
  const label = parseQuoted(scanner, start);
  if (label.kind === "literal" && label.value.kind === "string") return label.value.value;
  return scanner.fail("a label cannot be a template", start);
}

function parseOneLineBody(scanner: Scanner): Body {
  const start = scanner.start();
  const name = scanner.take();
  const span = scanner.span(start);
  scanner.expect("=");
  const attributes = new Map([[name, { name, expression: parseExpression(scanner), span }]]);
  scanner.expect("}", '"}", as a block on one line holds one attribute');
  return { syntax: "native", attributes, blocks: [], span: scanner.span(start) };
}
