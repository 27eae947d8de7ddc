// A YAML document as it is written: aliases are not followed yet, and scalars are only text.

export interface NodeProperties {
  anchor?: string;
  /** With its handle spelt out: `tag:yaml.org,2002:str` for `!!str`. */
  tag?: string;
}

interface Placed extends NodeProperties {
  start: number;
  end: number;
}

export type WrittenNode =
  | (Placed & { kind: "scalar"; text: string; quoted: boolean })
  | (Placed & { kind: "alias"; name: string })
  | (Placed & { kind: "list"; items: WrittenNode[] })
  | (Placed & { kind: "map"; pairs: Pair[] });

export type Pair = [key: WrittenNode, value: WrittenNode];

export function emptyAt(at: number): WrittenNode {
  return { kind: "scalar", text: "", quoted: false, start: at, end: at };
}
