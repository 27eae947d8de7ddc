// A YAML document as it is written: aliases are not followed yet, and scalars are only text.

export interface Properties {
  anchor?: string;
  /** With its handle spelt out: `tag:yaml.org,2002:str` for `!!str`. */
  tag?: string;
}

interface Placed extends Properties {
  start: number;
  end: number;
}

export type Written =
  | (Placed & { kind: "scalar"; text: string; quoted: boolean })
  | (Placed & { kind: "alias"; name: string })
  | (Placed & { kind: "list"; items: Written[] })
  | (Placed & { kind: "map"; pairs: Pair[] });

export type Pair = [key: Written, value: Written];

export function emptyAt(at: number): Written {
  return { kind: "scalar", text: "", quoted: false, start: at, end: at };
}
