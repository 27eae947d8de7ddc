import fc from "fast-check";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expandWord } from "../../provider/dockerfile/expand";
import { project, runs, seed } from "../sources/support";

const VARIABLES = new Map(Object.entries({ A: "a.b/a*b.é", B: "b", EMPTY: "" }));
const expand = (word: string, escape?: string) => expandWord(word, (name) => VARIABLES.get(name), escape);

test.each([
  ["$B-${B}x$Bx", "b-bx"],
  [`'$B'"$B"\\$B`, "$Bb$B"],
  ['"\\a\\"\\\\"', '\\a"\\'],
  ["$ $1a $$", "$ a "],
  ["${NONE:-${B:+x}}${EMPTY-y}${EMPTY:-z}${EMPTY+w}", "xzw"],
  ["${A#*.} ${A##*.} ${A%.*} ${A%%.*}", "b/a*b.é é a.b/a*b a"],
  ["${A%?} ${A#*\\*}", "a.b/a*b. b.é"],
  ["${A/a/_} ${A//a/_} ${A/\\//_} ${A/b*b/_}", "_.b/a*b.é _.b/_*b.é a.b_a*b.é a._.é"],
])("%s is %s", (word, text) => expect(expand(word)).toBe(text));

test("the backtick can be the escape", () => expect(expand("a\\$B`$B", "`")).toBe("a\\b$B"));

test.each([
  ["'a", "quote"],
  ["${B", '"}" is missing'],
  ["${}", "a name must follow"],
  ["${B:1}", "not a modifier"],
  ["${EMPTY:?}", "EMPTY needs a value"],
  ["${NONE:-".repeat(200), "limit of 100"],
])("refuses %.20s", (word, reason) => expect(() => expand(word)).toThrow(reason));

test("asks for no variable of a branch that is not taken", () => {
  const lookup = jest.fn((name: string) => VARIABLES.get(name));
  expandWord("${B:-$X}${NONE:+$Y}", lookup);
  expect(lookup.mock.calls.flat()).toEqual(["B", "NONE"]);
});

test("random words expand as in BuildKit", () => {
  const name = fc.constantFrom("A", "A", "B", "EMPTY", "NONE");
  const modifier = fc.constantFrom(":-", "-", ":+", "+", "#", "##", "%", "%%");
  const { word } = fc.letrec<Record<string, string>>((tie) => ({
    word: fc.array(tie("part"), { maxLength: 3 }).map((parts) => parts.join("")),
    part: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(
        "a",
        "b",
        ".",
        "*",
        "?",
        "é",
        "\\*",
        "\\/",
        "\\\\",
        "\\$",
        "'*'",
        "'\\'",
        '"\\*"',
        '"$B"',
        "$B",
        "[a]",
      ),
      fc.tuple(name, modifier, tie("word")).map((parts) => `\${${parts.join("")}}`),
      fc
        .tuple(name, fc.constantFrom("/", "//"), tie("word"), fc.constant("/"), tie("word"))
        .map((parts) => `\${${parts.join("")}}`),
    ),
  }));
  const expanded = fc.sample(word, { seed, numRuns: Math.min(runs(400), 3000) }).flatMap((text) => {
    try {
      // BuildKit fails on a bad pattern even in a branch that it does not take.
      expand(text.replace(/\$\{\w+:?[-+]/g, "${NONE-"));
      return [[text, expand(text)]];
    } catch {
      return [];
    }
  });
  const root = project([
    "FROM scratch",
    ...[...VARIABLES].map(([name, value]) => `ARG ${name}="${value}"`),
    ...expanded.map(([text], i) => `ARG W${i}=${text}""`),
    "COPY <<END /words",
    ...expanded.map((_, i) => `$W${i}`),
    "END",
  ]);
  execFileSync("docker", ["buildx", "build", "--progress=quiet", "--output=out", "."], { cwd: root });
  const lines = readFileSync(join(root, "out/words"), "utf8").split("\n");
  expect(expanded.length).toBeGreaterThan(100);
  expect(expanded).toEqual(expanded.map(([text], i) => [text, lines[i]]));
});
