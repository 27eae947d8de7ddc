import fc from "fast-check";
import * as z from "zod/mini";
import { BakeError } from "../../provider/text/error";
import { nodeAt, parseYaml, toPlain } from "../../provider/text/yaml";
import { checkYaml } from "../../provider/text/yaml/check";
import { seeded } from "../support/seeded";

const parse = (text) => parseYaml({ name: "f.yaml", text });
const plain = (text) => parse(text).map((root) => toPlain(root));

test.each([
  ["~", "null", null],
  ["True", "bool", true],
  ["yes", "string", "yes"],
  ["0640", "int", 0o640],
  ["0o640", "int", 0o640],
  ["-0x1F", "int", -31],
  ["1_000", "int", 1000],
  ["18446744073709551615", "int", 18446744073709551615n],
  ["99999999999999999999", "float", 1e20],
  ["089", "float", 89],
  ["1.20", "float", 1.2],
  ["-.inf", "float", -Infinity],
  ["-0", "float", -0],
  [".5_0", "string", ".5_0"],
  ["2024-02-29 25:00:00", "string", "2024-02-29 25:00:00"],
  ["1e400", "string", "1e400"],
  ["._1", "string", "._1"],
  ["1:30", "string", "1:30"],
  ["2024-02-29", "timestamp", "2024-02-29"],
  ["2023-02-29", "string", "2023-02-29"],
])("%s is a %s, as in go-yaml, and keeps its spelling", (text, type, value) => {
  expect(parse(text)).toMatchObject([{ kind: "scalar", text, type, value }]);
});

test.each([
  ["", []],
  ["# note", []],
  ["a: 1\n---\nb:\n...\n", [{ a: 1 }, { b: null }]],
  ['[!!str 1, !!int "1", !!float 1, !!binary aGk=, !own 1, "1"]', [["1", 1, 1, "hi", "1", "1"]]],
  ["[&a 1, *a, &a 2, *a]", [[1, 1, 2, 2]]],
  ["{a: own, <<: [{a: 1, b: 1}, {b: 2, c: 2}]}", [{ a: "own", b: 1, c: 2 }]],
  ['{"<<": 1}', [{ "<<": 1 }]],
  ['a:\n  b: [1,\n2]\n  c: "x\ny"\n  d: 3', [{ a: { b: [1, 2], c: "x y", d: 3 } }]],
  ["[a, -, ?, :b, ?c, d?]", [["a", "-", "?", ":b", "?c", "d?"]]],
  ['a: "b"# c\nd: [e,# f\n]# g\nh: |# i\n  j\n', [{ a: "b", d: ["e"], h: "j\n" }]],
  ['a: "it\\\'s\\/\\x41\\U0001F433\\\n  b"', [{ a: "it's/A🐳b" }]],
  ["a: &k b\n*k: c", [{ a: "b", b: "c" }]],
  ["&k a: &m\n  b: *k\nc: *m", [{ a: { b: "a" }, c: { b: "a" } }]],
  ['{a:, b, "c":d, e:f, ? g : h}', [{ a: null, b: null, c: "d", "e:f": null, g: "h" }]],
  ["[a: b, c]", [[{ a: "b" }, "c"]]],
  ["? a\n: - b\n? c", [{ a: ["b"], c: null }]],
  ["a:\n- - b\n  - c\n-\n- d: e\n  f:\n  - g\nh: ! 1", [{ a: [["b", "c"], null, { d: "e", f: ["g"] }], h: "1" }]],
  ["a: b\n  c\n\n  - d # e\nf: 'g\n\n  h''s '", [{ a: "b c\n- d", f: "g\nh's " }]],
  ["a: >\n  b\n  c\n\n  d\n   e\n  f\n\n", [{ a: "b c\nd\n e\nf\n" }]],
  ["a: |+\n  b\n\nc: |2-\n   d\ne:\n|\n f\ng: |\n  h", [{ a: "b\n\n", c: " d", e: "f\n", g: "h" }]],
  ["a:\t[b,\n\tc]\n\t\n\t# d\ne:\n-\tf", [{ a: ["b", "c"], e: ["f"] }]],
  ["a: b\x85c: d\u2028e: f", [{ a: "b", c: "d", e: "f" }]],
  ["%YAML 1.1\n%TAG !y! tag:yaml.org,2002:\n---\na: !y!str 1", [{ a: "1" }]],
])("reads %j", (text, documents) => {
  expect(plain(text)).toEqual(documents);
});

test("__proto__ is a key like any other", () => {
  expect(JSON.stringify(plain("__proto__: {a: 1}"))).toBe('[{"__proto__":{"a":1}}]');
});

test("keys and values know their place and their tag", () => {
  const text = "a:\n  - b: !override [x]\n    c: !reset null";
  const { entries } = nodeAt(parse(text)[0], "a", 0);
  const written = ({ span }) => text.slice(span.start, span.end);
  expect([...entries.values()].map(({ key, value }) => [written(key), written(value), value.tag])).toEqual([
    ["b", "[x]", "!override"],
    ["c", "null", "!reset"],
  ]);
});

const laughs = Array.from({ length: 30 }, (_, at) => `- &a${at + 1} [*a${at}, *a${at}]`);
const tower = Array.from({ length: 120 }, (_, at) => `- &a${at + 1} [*a${at}]`);

test.each([
  ["a duplicate key", "a: 1\nb: 2\na: 3", 'f.yaml:3:1: duplicate key "a"\n  3 | a: 3\n    | ^'],
  ["a second <<", "<<: {}\n<<: {}", 'f.yaml:2:1: duplicate key "<<"'],
  ["a tab as indent", "a:\n\tb: 1", "f.yaml:2:1: invalid YAML: tabs are not allowed as indentation"],
  ["an open quote", 'a:\n  b: "x\nc: 1', "f.yaml:2:6: invalid YAML: this quote is never closed"],
  ["an open quote above another", 'a: "x\nb: "y"', "f.yaml:1:4: invalid YAML: this quote is never closed"],
  ["an open bracket", "a: [x\nb: [y]\nc: z", "f.yaml:1:4: invalid YAML: this bracket is never closed"],
  ["a colon in a value", "a: echo b: c", "f.yaml:1:10: invalid YAML: a second key cannot start on this line; quote"],
  ["a key indented too far", "a: b\n  c: d", "f.yaml:2:4: invalid YAML: this key reads as part of the value above"],
  ["a key indented too little", "a:\n    b: c\n  d: e", "f.yaml:3:3: invalid YAML: this line is indented unlike"],
  ["a key with no colon", "a: b\nc\n", 'f.yaml:2:1: invalid YAML: expected a key, with ":" and a space'],
  ["an item among keys", "a: b\n- c", "f.yaml:2:1: invalid YAML: this item of a list stands among the keys"],
  ["a Windows path in double quotes", 'a: "C:\\work"', "f.yaml:1:7: invalid YAML: this escape is not known"],
  ["text after quotes", 'a: "b" c', "f.yaml:1:8: invalid YAML: nothing but a comment can follow"],
  ["a password that looks like a tag", "a: !b#c", "f.yaml:1:4: invalid YAML: this is not a valid tag"],
  [
    "a line separator",
    "a: 1 # b\u2028c",
    "this line has an invisible character (U+2028), which YAML takes for a line's",
  ],
  ["a no-break space", "a: 1\nb:\xa02", "this line has a no-break space"],
  ["a stray bracket", "]", "f.yaml:1:1: invalid YAML"],
  ["an unknown anchor", "[&common 1, *comon]", 'f.yaml:1:13: unknown anchor "comon"; did you mean "common"?'],
  ["an anchor in itself", "&a [*a]", 'f.yaml:1:5: the anchor "a" contains itself'],
  ["a list as a key", "[a]: 1", "f.yaml:1:1: a key must be text, not a list"],
  ["a merge of text", "<<: a", 'f.yaml:1:1: "<<" takes a map or a list of maps'],
  ["a wrong tag", "!!int a", "f.yaml:1:7: this is not a valid !!int"],
  ["deep brackets", "[".repeat(1e6), "nested deeper than the limit of 100 levels"],
  ["endless documents", "---\n".repeat(1e5), "f.yaml:1001:1: the file has more documents than the limit of 1000"],
  ["an endless list", "- a\n".repeat(1e6), "more keys and values than the limit of 200000"],
  ["deep dashes", "- ".repeat(1e6), "nested deeper than the limit of 100 levels"],
  ["depth through aliases", ["- &a0 x", ...tower].join("\n"), "nested deeper than the limit of 100 levels"],
  ["aliases that double", ["- &a0 x", ...laughs].join("\n"), "aliases expand past the limit of 500000 values"],
  ["aliases of a long text", `[&a ${"x".repeat(64_000)}${", *a".repeat(1000)}]`, "aliases expand past the limit"],
])("refuses %s", (_, text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("random text gives a tree or our own error", () => {
  const pieces = [
    "a",
    "1",
    ": ",
    ":",
    "- ",
    "? ",
    "\n",
    "  ",
    "\t",
    "[",
    "]",
    "{",
    "}",
    ",",
    "&a ",
    "*a ",
    "<<",
    "!x ",
    "!!int ",
    "|",
    ">",
    '"',
    "'",
    "#",
    "---",
    "%",
    "\\",
  ];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 14, size: "max" }).map((all) => all.join(""));
  const endsWell = (text) => {
    try {
      return Array.isArray(plain(text));
    } catch (error) {
      return error instanceof BakeError;
    }
  };
  fc.assert(fc.property(texts, endsWell), seeded(2000));
});

describe("a schema", () => {
  const step = z.strictObject({ name: z.string(), mode: z.optional(z.enum(["min", "max"])) });
  const schema = z.object({ steps: z.array(z.union([z.string(), step])) });
  const check = (text) => checkYaml(parse(text)[0], schema);

  test("gives its output", () => {
    expect(check("steps: [a, {name: b}]\nother: 1")).toEqual({ steps: ["a", { name: "b" }] });
  });

  test.each([
    ["[]", "1:1: the document: must be a map"],
    ["steps:", "1:1: steps: must be a list"],
    ["steps: [a, 1]", "1:12: steps[1]: must be text, or a map"],
    ["steps:\n  - mode: min", "2:5: steps[0].name: is required"],
    ["steps:\n  - name: [a]", "2:5: steps[0].name: must be text"],
    ["steps:\n  - {name: a, mode: all}", '2:21: steps[0].mode: must be "min" or "max"'],
    ["steps:\n  - {name: a, mdoe: min}", '2:15: steps[0]: unknown key "mdoe"; did you mean "mode"?'],
  ])("reports %j at its place", (text, message) => {
    expect(() => check(text)).toThrow(`f.yaml:${message}\n`);
  });
});
