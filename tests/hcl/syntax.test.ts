import { parse as parseWithHashicorp } from "@cdktf/hcl2json";
import childProcess from "node:child_process";
import fc from "fast-check";
import { contentOf, dependenciesOf, evaluate, itemsOf, keywordOf, parseHcl, parseJson } from "../../provider/hcl";
import { typeConstraint, typeName } from "../../provider/hcl";
import { parseNative } from "../../provider/hcl/syntax/parse";
import { SyntaxFault } from "../../provider/hcl/syntax/scanner";
import { explain } from "../../provider/hcl/syntax/second-opinion";
import { BakeError, positionOf } from "../../provider/text/error";
import { texts } from "./grammar";
import { expressionOf, plain, run, samples, scopeOf } from "./support";

const hcl = (text: string) => parseHcl({ name: "a.hcl", text });
const json = (text: string) => parseJson({ name: "a.json", text });

const SCRAPS = [
  ...'"\\{}[](),.:=?*$%~#-!<>&|/ \t\n\r;1eé\u00a0',
  "${",
  "%{",
  "~}",
  "...",
  "::",
  "=>",
  "/*",
  "*/",
  "<<E\n",
  "\nE\n",
  "for ",
  " in ",
  " if ",
  "a",
];

/** Texts with up to two small slips of the hand. */
const damaged = (original: fc.Arbitrary<string>) =>
  fc
    .tuple(original, fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...SCRAPS)), { maxLength: 2 }))
    .map(([text, slips]) =>
      slips.reduce((sofar, [place, cut, scrap]) => {
        const characters = [...sofar];
        return characters.toSpliced(place % (characters.length + 1), cut, scrap).join("");
      }, text),
    );

describe("native syntax", () => {
  test("blocks, labels and attributes keep their places", () => {
    const text =
      '\ufeff# note\r\ntarget "a\\u00e9" { x = 1 }\r\n/* two\nlines */ other b "c" {\n  é-1 = 2 // note\n}\ntop = 3';
    const { attributes, blocks, otherBlocks } = contentOf(hcl(text), { target: 1 });
    expect([...blocks, ...otherBlocks].map(({ type, labels }) => [type, ...labels])).toEqual([
      ["target", "aé"],
      ["other", "b", "c"],
    ]);
    expect(positionOf(blocks[0].labelSpans[0])).toEqual({ line: 2, column: 8 });
    expect(positionOf(contentOf(otherBlocks[0].body).attributes.get("é-1").expression.span)).toEqual({
      line: 5,
      column: 9,
    });
    expect([...attributes.keys()]).toEqual(["top"]);
  });

  test.each(["target {}", 'target "a" "b" {}'])("%s has the wrong number of labels", (text) => {
    expect(() => contentOf(hcl(text), { target: 1 })).toThrow(/^a\.hcl:1:\d+: a target block takes one label/);
  });

  test("a block named like a member of every object is just another block", () => {
    expect(contentOf(hcl("constructor {}\n__proto__ {}"), { target: 1 }).otherBlocks).toHaveLength(2);
  });

  test.each([
    ["<<-E\n    a\n      b\n\n    ${1}\n    E", "a\n  b\n\n1\n"],
    ["<<-E\n  %{ for x in [1, 2] ~}\n  ${x}\n  %{ endfor ~}\n  E", "  1\n  2\n"],
    ["<<E\r\na\\n$${b}\r\nE", "a\\n${b}\r\n"],
    ['"a ${~ "b" ~} c %%{d} $$ \\U0001F600"', "abc %{d} $$ 😀"],
    ["<<E\n$ \n${~ 1}\nE", "$ 1\n"],
    ['"${[1]}"', [1]],
    ['" ${~ 1}"', "1"],
  ])("the template %j", (text, value) => expect(run(text)).toEqual(value));

  test("the dependencies of an expression leave out the variables of its loops", () => {
    const { references, calls } = dependenciesOf(
      expressionOf('[for k, v in A : "${k}${f(v, target.app.tags[0].x[B])}" if C[*][D]] ? { key = k } : g()'),
    );
    expect(references.map(({ name, path }) => [name, ...path])).toEqual([
      ["A"],
      ["target", "app", "tags", undefined, "x"],
      ["B"],
      ["C"],
      ["D"],
      ["k"],
    ]);
    expect(calls.map(({ name }) => name)).toEqual(["f", "g"]);
  });

  test("we accept exactly the files that HashiCorp's parser accepts", async () => {
    const frames = fc.constantFrom(
      "x = §\n",
      'a "b" c {\n  x = § # d\n  e {}\n}',
      "a { x = § }\r\ny = {\n  b = §,\n}\n",
    );
    const files = damaged(fc.tuple(frames, texts).map(([frame, text]) => frame.replaceAll("§", () => text)));
    const [disagreements, verdicts] = [[], new Set()];
    for (const text of samples(files, 500)) {
      const ours = !(parseNative({ name: "a.hcl", text }) instanceof SyntaxFault);
      // It goes on to convert what it has parsed, which may fail for reasons of its own.
      const theirs = await parseWithHashicorp("a.hcl", text).then(
        () => true,
        (error) => !/^parse config/.test(error.message),
      );
      if (ours !== theirs) disagreements.push({ text, ours });
      verdicts.add(ours);
    }
    expect(disagreements).toEqual([]);
    expect(verdicts.size).toBe(2);
  });
});

describe("a syntax error", () => {
  afterEach(() => jest.restoreAllMocks());

  test("has HashiCorp's words, and our caret", () => {
    expect(() => hcl('a = 1\ntags = ["👩‍👧" "b"]\nb = [\n')).toThrow(
      /^a\.hcl:2:17: Missing item separator; Expected a comma to mark the beginning of the next item\.\n {2}2 \| tags/,
    );
    expect(() => hcl("a = 1\na = 2")).toThrow('The argument "a" was already set at a.hcl:1,1-2.');
  });

  test("is called our fault if HashiCorp's parser takes the file", () => {
    const span = { source: { name: "a.hcl", text: "a = 1\n" }, start: 4, end: 5 };
    expect(explain(new SyntaxFault("expected more", span)).message).toMatch(
      /^a\.hcl:1:5: expected more.*fault in pulumi-bake/,
    );
  });

  test("has our words if that parser cannot be run", () => {
    jest.spyOn(childProcess, "spawnSync").mockReturnValue({ stdout: "" } as never);
    expect(() => hcl("a = [1 2]")).toThrow('a.hcl:1:8: expected "," or "]", found "2"');
  });

  test("starts no process for a valid file, nor for one past a limit", () => {
    const spawn = jest.spyOn(childProcess, "spawnSync");
    hcl("a = 1");
    expect(() => hcl(`a = ${"[".repeat(1000)}`)).toThrow("nesting is deeper");
    expect(() => hcl(`a = ;\nb = ${"[".repeat(1000)}`)).toThrow("a.hcl:1:5: expected an expression");
    expect(spawn).not.toHaveBeenCalled();
  });
});

describe("JSON syntax", () => {
  const attribute = (value: string) => contentOf(json(`{"x": ${value}}`)).attributes.get("x").expression;

  test("the schema says what is a block, and repeats are kept in order", () => {
    const text =
      '[{"//": 1, "target": {"a": [{}, {}], "b": null, "a": {}}, "other": {"c": {}}}, {"target": [{"d": {}}]}]';
    const { attributes, blocks } = contentOf(json(text), { target: 1 });
    expect(blocks.map(({ labels }) => labels.join())).toEqual(["a", "a", "a", "d"]);
    expect([...attributes.keys()]).toEqual(["other"]);
  });

  test("strings and keys are templates, and numbers keep their digits", () => {
    const expression = attribute(
      '{"${A}": ["${[A]}", "$${A}\\n", 123456789012345678901, "\\ud800"], "__proto__": null}',
    );
    expect(JSON.stringify(plain(evaluate(expression, scopeOf('A = "k"'))))).toBe(
      '{"__proto__":null,"k":[["k"],"${A}\\n","123456789012345678901","\ufffd"]}',
    );
  });

  test("a string may also be a name, a type or, with no scope, plain text", () => {
    expect(itemsOf(attribute('["a", "a.b", 1]')).map(keywordOf)).toEqual(["a", undefined, undefined]);
    expect(typeName(typeConstraint(attribute('"list(map(string))"')))).toBe("list of map of string");
    expect(plain(evaluate(attribute('"${a"')))).toBe("${a");
  });

  test.each([
    ['{"x": 1,}', "a.json:1:8: invalid JSON: JSON allows no comma after the last entry"],
    ['{"x": 01}', 'a.json:1:8: invalid JSON: expected "," or "}"'],
    ["{} {}", "a.json:1:4: invalid JSON: there is more after the value"],
    ['"x"', "a.json:1:1: invalid JSON: expected an object"],
    ['{"target": {}}', "a.json:1:12: a target block needs a name"],
    ['{"target": {"a": 1}}', "a.json:1:18: a JSON object is required"],
    ['{"x": 1, "x": 2}', 'a.json:1:10: "x" is already set on line 1'],
    ['{"x": {"a": 1, "a": 2}}', "a.json:1:16: this key is there twice"],
    ['{"x": "a${B}"}', 'a.json:1:11: unknown variable "B"'],
    ['{"x": "${1 +}"}', "a.json:1:13: expected an expression"],
  ])("%s is refused", (text, message) => {
    const read = () => evaluate(contentOf(json(text), { target: 1 }).attributes.get("x").expression, scopeOf(""));
    expect(read).toThrow(message);
  });

  test("we accept exactly the JSON that JSON.parse accepts, and fail only with our own error", () => {
    const members = fc.tuple(texts, fc.jsonValue({ maxDepth: 2, stringUnit: "grapheme" }));
    const files = damaged(members.map(([text, value]) => JSON.stringify({ x: ["${" + text + "}", value] })));
    const scope = scopeOf("");
    const passes = (action: () => unknown, errorType: unknown) => {
      try {
        return action() !== false;
      } catch (error) {
        expect(error.name).toBe(errorType);
        return false;
      }
    };
    // JSON.parse has no limit on numbers.
    for (const text of samples(
      files.filter((text) => !/e[+-]?\d{4}/.test(text)),
      1000,
    )) {
      const valid = passes(() => /^\s*[[{]/.test(text) && JSON.parse(text), "SyntaxError");
      expect([text, passes(() => json(text), BakeError.name)]).toEqual([text, valid]);
      if (valid)
        passes(() => contentOf(json(text)).attributes.forEach((x) => evaluate(x.expression, scope)), BakeError.name);
    }
  });
});
