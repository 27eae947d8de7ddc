import { LimitError, evaluate, parseJson, withBudget } from "../../provider/hcl";
import { expressionOf, run, scopeOf } from "./support";

const lines = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join("\n");

const scope = () =>
  scopeOf(`
R = range(1000)
BIG = format("%1000000s", "")
${lines(40, (i) => `T${i} = [T${i + 1}, T${i + 1}]`)}
T40 = 1
${lines(40, (i) => `S${i} = "\${S${i + 1}}\${S${i + 1}}"`)}
S40 = "a"
${lines(5000, (i) => `V${i} = V${i + 1}`)}
${lines(40, (i) => `function "f${i}" {\nparams = [x]\nresult = f${i + 1}(x) + f${i + 1}(x)\n}`)}
function "f40" {
  params = [x]
  result = x
}
function "forever" {
  params = [x]
  result = forever(x)
}
function "square" {
  params = [x]
  result = x * x
}`);

const thrice = (body: string) => `[for a in R : length([for b in R : length([for c in R : ${body}])])]`;
const often = (body: string) => `[for a in R : length([for b in R : can(${body})])]`;

const BOMBS = [
  [thrice("1"), "steps"],
  [thrice("try(undeclared, 1)"), "steps"],
  [thrice('"${1 / 3}"'), "steps"],
  [often("upper(BIG)"), "steps"],
  [often("sha512(BIG)"), "steps"],
  [often("T25 == T25"), "steps"],
  [often("true ? T25 : T26"), "steps"],
  [often("jsonencode(T25)"), "steps"],
  [often("setunion(R)"), "steps"],
  [often('"${1e-9000}"'), "steps"],

  [often('regex("a{${b}}", "a")'), "steps"],

  ["f0(1)", "steps"],
  ['bcrypt("a", 31)', "steps"],
  ['regexall(" *b| ", BIG)', "steps"],
  ['strlen(replace(BIG, " ", "é"))', "steps"],
  ['"a${replace(BIG, " ", "\\u0301\\u0316")}"', "steps"],
  ['semvercmp("1", BIG)', "steps"],
  ["setproduct(R, R, R)", "elements"],
  ["T0", "elements"],
  ['split("", "${BIG}${BIG}")', "steps"],
  ["S0", "characters"],
  ['format("%999999999999s", "")', "characters"],
  ['format("%.999999999f", 1)', "characters"],
  ['indent(1e15, "\\n")', "characters"],
  ['replace(BIG, " ", BIG)', "characters"],
  ["join(BIG, R)", "characters"],
  ['regex_replace(substr(BIG, 0, 100), "", BIG)', "characters|steps"],
  ["1e999999999", "power of ten"],
  ['"1e-999999999" + 0', "power of ten"],
  ['jsondecode("1e999999999")', "power of ten"],
  ['parseint(replace(BIG, " ", "9"), 10)', "power of ten"],
  [`${"square(".repeat(40)}3${")".repeat(40)}`, "power of ten"],
  ['jsondecode(replace(substr(BIG, 0, 9999), " ", "["))', "nesting"],
  ["forever(1)", "deeper|too deeply"],
  ["V0", "deeper|too deeply"],
];

test.each(BOMBS)("%s is refused, even in try and in a branch not taken", (text, limit) => {
  const names = scope();
  const attempt = () => withBudget(() => run(`true ? 1 : try(can(${text}), 1)`, names));
  expect(attempt).toThrow(new RegExp(`^test\\.hcl:\\d+:\\d+: .*(${limit})`));
});

test.each(["(", "[", "{a=", "-", "!", "f(", "a[", '"${', "true?1:", "[for a in "])(
  "%s… is refused at 200 levels",
  (opener) => {
    expect(() => expressionOf(opener.repeat(100_000))).toThrow(
      /^test\.hcl:1:\d+: nesting is deeper than the limit of 200/,
    );
  },
);

test("so are blocks, splats, directives and JSON", () => {
  expect(() => scopeOf("a {\n".repeat(100_000))).toThrow(LimitError);
  expect(() => expressionOf(`a${"[*]".repeat(100_000)}`)).toThrow(LimitError);
  expect(() => expressionOf(`"${"%{if a}".repeat(100_000)}"`)).toThrow(LimitError);
  expect(() => parseJson({ name: "a.json", text: "[".repeat(100_000) })).toThrow(/^a\.json:1:201: nesting/);
});

test("a long chain is not a deep one", () => {
  expect(run(`0${" + 1 * 1".repeat(20_000)}`)).toBe(20_000);
  expect(run(`true${" && true".repeat(20_000)}`)).toBe(true);
  expect(run(`can({}${".a[0]".repeat(20_000)})`)).toBe(false);
  expect(run(`strlen("${"${1}$".repeat(20_000).replaceAll("$$", "$ $")}")`)).toBe(59_999);
  expect(run(`max([${"1,".repeat(150_000)}]...)`)).toBe(1);
  expect(run(`${"[1 + ".repeat(190)}1${"][0]".repeat(190)}`)).toBe(191);
});

test("one budget covers all that is evaluated inside it, and the next starts afresh", () => {
  const [expression, names] = [expressionOf('format("%4000000s", "")'), scopeOf("")];
  const many = () => Array.from({ length: 100 }, () => evaluate(expression, names).kind);
  expect(() => withBudget(many)).toThrow("evaluation takes more steps than the limit of");
  expect(many()).toHaveLength(100);
});

test("the limit of range is cty's own, which try does catch", () => {
  expect(run("[length(range(1024)), try(range(1025), 0)]")).toEqual([1024, 0]);
});
