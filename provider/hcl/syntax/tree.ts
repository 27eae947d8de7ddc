import type { Span } from "../../text";
import type { Value } from "../values/value";

/** Read a body with `contentOf`: in JSON, only a schema tells a block from an attribute. */
export type Body =
  | { syntax: "native"; attributes: Map<string, Attribute>; blocks: Block[]; span: Span }
  | { syntax: "json"; json: Expression; span: Span };

export interface Attribute {
  name: string;
  expression: Expression;
  /** Of the name. */
  span: Span;
}

export interface Block {
  type: string;
  labels: string[];
  labelSpans: Span[];
  body: Body;
  /** Of the type. */
  span: Span;
}

export type BinaryOperator = "||" | "&&" | "==" | "!=" | "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/" | "%";

/** One step from a value to a part of it. A splat applies its own steps to each element. */
export type TraversalStep = { span: Span } & (
  { kind: "attribute"; name: string } | { kind: "index"; key: Expression } | { kind: "splat"; steps: TraversalStep[] }
);

/** Chains of operators and of steps are flat lists, so that their length costs no stack. */
export type Expression = { span: Span } & (
  | { kind: "literal"; value: Value }
  /** `path` is as in `Reference`. */
  | { kind: "variable"; name: string; path: (string | undefined)[] }
  | { kind: "parentheses"; inner: Expression }
  | { kind: "access"; subject: Expression; steps: TraversalStep[] }
  /** `memo` is the evaluator's, from the first evaluation on. */
  | { kind: "call"; name: string; args: Expression[]; expand: boolean; memo?: Memo | false }
  | { kind: "unary"; operator: "-" | "!"; operand: Expression }
  | { kind: "binary"; first: Expression; rest: { operator: BinaryOperator; operand: Expression }[] }
  | { kind: "conditional"; condition: Expression; then: Expression; otherwise: Expression }
  | { kind: "tuple"; items: Expression[] }
  | { kind: "object"; entries: { key: Expression; value: Expression }[]; json?: true }
  | {
      kind: "for";
      keyName?: string;
      valueName: string;
      collection: Expression;
      /** Present when the result is an object. */
      key?: Expression;
      value: Expression;
      condition?: Expression;
      group: boolean;
    }
  | { kind: "template"; parts: Expression[] }
  /** A template's `%{ for }`: the elements of a tuple, joined. */
  | { kind: "join"; tuple: Expression }
  /** A bare name as an object's key. */
  | { kind: "key"; name: string }
  /** A string of the JSON syntax. It is parsed only when used, as a template, a name or a type. */
  | { kind: "json-string"; text: string; template?: Expression }
  /** What cannot be evaluated, though it is no syntax error. */
  | { kind: "invalid"; reason: string }
);

interface Memo {
  variables: Node<"variable">[];
  results: Map<string, Value>;
}

export type Node<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;
