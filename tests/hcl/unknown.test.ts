import { evaluate, isWhollyKnown, STRING, string, unknown } from "../../provider/hcl";
import { BakeError } from "../../provider/text/error";
import { PRELUDE, expressions } from "./grammar";
import { UNKNOWN as U, expressionOf, plain, run, samples, scopeOf } from "./support";

const scope = scopeOf(PRELUDE, { S: unknown(STRING) });

test.each([
  '"a${S}"',
  '"%{ if S == "" }a%{ endif }"',
  "S + 1",
  "!S",
  "S == null",
  'S == "" ? "a" : "a"',
  'S == "" ? undeclared : 1',
  'S == "" || undeclared',
  '[for x in split(",", S) : 1]',
  '[for x in ["a"] : x if x == S]',
  "{ (S) = 1 }",
  'undeclared || S == ""',
  "S[*]",
  "MAP[S]",
  "jsondecode(S).a[0]",
  "upper(S)",
  'join(",", ["a", S])',
  'max(split(",", S)...)',
  'sort(["a", S])',
  'compact(["a", S])',
  'setunion(["a", S])',
  'contains(["a", S], "b")',
  "can(S)",
  'try(S, "a")',
  "try(length([parseint(S, 10)]), 0)",
  "can([S + 1, 2][1])",
  "true ? 1 : jsondecode(S)",
  "coalesce(1, jsondecode(S))",
])("%s is unknown", (text) => expect(run(text, scope)).toBe(U));

test.each([
  ['["a", S]', ["a", U]],
  ['{ a = S, b = "x" }.b', "x"],
  ["merge({ a = S }, { b = 1 })", { a: U, b: 1 }],
  ["concat([S], LIST)", [U, "b", "a", "c"]],
  ['flatten([[S], ["a"]])', [U, "a"]],
  ['lookup({ a = S, b = "x" }, "b", S)', "x"],
  ['[for x in ["a", S] : upper(x)]', ["A", U]],
  ['{ for x in ["a"] : x => S }', { a: U }],
  ['formatlist("x:%s", ["a", S])', ["x:a", U]],
  ['zipmap(["a", "b"], [1, S])', { a: 1, b: U }],
  ['setproduct(["a"], [S])', [["a", U]]],
  ["[length([S]), keys({ a = S })]", [1, ["a"]]],
  ["[{ a = 1, b = S }][*].a", [1]],
  ['pair("a", S)', ["a", { b: U }]],
  ["convert([1, S], list(string))", ["1", U]],
  ['true ? "a" : S', "a"],
  ['true ? [] : ["x:${S}"]', []],
  ['false && S == ""', false],
  ['coalesce("a", S)', "a"],
  ['contains([S, "a"], "a")', true],
  ['try({ a = S, b = "x" }.b, "")', "x"],
  ['try([upper(S), undeclared], "x")', "x"],
])("%s keeps what is known", (text, value) => expect(run(text, scope)).toEqual(value));

// Most plain strings become S.
const dependent = expressions
  .map((text) => text.replace(/"(?:a|b|abc|1|0|true)"/g, "S"))
  .filter((text) => /\bS\b/.test(text));

test("an error never quotes a value, which may be a secret", () => {
  const secret = scopeOf(PRELUDE, { S: string('hunter2"(') });
  const reasons = samples(dependent, 1000).flatMap((text) => {
    try {
      run(text, secret);
      return [];
    } catch (error) {
      // Keys are names, and errors do show those.
      return [error.reason.replace(/attribute ".*|it has: .*/s, "")];
    }
  });
  expect(reasons.filter((reason) => /hunter/i.test(reason))).toEqual([]);
  expect(reasons.length).toBeGreaterThan(100);
});

test("whatever comes out known is the same for every value of the unknown", () => {
  const worlds = ["a", "", "1", "true", "a,b", '["x"]', "0"].map((text) => scopeOf(PRELUDE, { S: string(text) }));
  const attempt = (expression, world) => {
    try {
      return evaluate(expression, world);
    } catch (error) {
      if (!(error instanceof BakeError)) throw error;
    }
  };
  const masked = (value, model) => {
    if (model === U) return U;
    if (!value || !model || typeof value !== "object") return value;
    const entries = Object.entries(value).map(([key, item]) => [key, masked(item, model[key])]);
    return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  };

  const unsound = [];
  let partlyKnown = 0;
  for (const text of samples(dependent, 1000).flatMap((text) => [text, `try(${text}, "failed")`])) {
    const expression = expressionOf(text);
    const early = attempt(expression, scope);
    if (early && early.kind !== "unknown" && !isWhollyKnown(early)) partlyKnown++;
    for (const late of worlds.map((world) => attempt(expression, world))) {
      // An error that does not wait for the unknown must be one for all its values.
      const [expected, actual] = [early && plain(early), late && masked(plain(late), early && plain(early))];
      if (late && JSON.stringify(actual) !== JSON.stringify(expected))
        unsound.push(`${text} → ${JSON.stringify([expected, actual])}`);
    }
  }
  expect([...new Set(unsound)].sort((a, b) => a.length - b.length).slice(0, 25)).toEqual([]);
  expect(partlyKnown).toBeGreaterThan(50);
});
