import { compareSync } from "bcryptjs";
import { ANY, NUMBER, STRING, convert, evaluate, fromJson, listType, toJson, typeConstraint } from "../../provider/hcl";
import { environmentOf } from "../../provider/text/environment";
import { PRELUDE } from "./grammar";
import { UNKNOWN, expressionOf, plain, run, scopeOf } from "./support";

const scope = scopeOf(`${PRELUDE}\nREGISTRY = "r"\nBROKEN = undeclared`);

test.each([
  ["1 + 2 * 3 - 4 % 3", 6],
  ["0.1 + 0.2", 0.3],
  ["1 / 3", `0.${"3".repeat(154)}5`],
  ["length([0]) / length([0, 0, 0])", "0.33333333333333333334"],
  ["9007199254740992 + 1", "9007199254740993"],
  ["[1 / 0, -0, 1e21]", ["+Inf", "-0", "1000000000000000000000"]],
  ["log(1000, 10)", 2.9999999999999996],
  ['true ? 1 : "x"', "1"],
  ['true ? 1 : "${undeclared}x"', "1"],
  ['["a"] == split(",", "a")', false],
  ["[false && undeclared, undeclared || true]", [false, true]],
  ['keys({ "😀" = 1, "\uffee" = 1, b = 1, B = 1 })', ["B", "b", "\uffee", "😀"]],
  ['setunion([10, 9], ["9"])', ["10", "9"]],
  ['{ for x in ["a", "b", "a"] : x => 1... }', { a: [1, 1], b: [1] }],
  ['{ __proto__ = 1 }["__proto__"]', 1],
  ["can({}.constructor)", false],
  ['strlen("e\u0301🇩🇪")', 2],
  ["rest(1, [2, 3]...)", [2, 3]],
])("%s", (text, value) => expect(run(text, scope)).toEqual(value));

test.each([
  ['"${REGISTY}/api"', '1:8: unknown variable "REGISTY"; did you mean "REGISTRY"?'],
  ['uper("a")', '1:5: unknown function "uper"; did you mean "upper"?'],
  ["{ name = 1 }.nmae", '1:17: unknown attribute "nmae"; did you mean "name"?'],
  ["LIST[3]", "1:9: a list of 3 has no element at this index"],
  ['MAP["c"]', "1:8: the map has no such key; it has: a, b"],
  ['1 + "a"', "1:9: invalid operand of +: a number is required"],
  ['"a${LIST}"', "1:9: invalid value in a template: a string is required, not a list of string"],
  ["upper(null)", "1:11: invalid argument of upper: it must not be null"],
  ["pair(1)", "1:5: pair takes 2 arguments, not 1"],
  ['length("a")', "1:5: length: a list or a map is required, not a string; use strlen"],
  ['true ? [] : "a"', "1:5: the two results have no common type: a tuple and a string"],
  ["try(a, b)", '1:12: no argument of try succeeded; the last: unknown variable "b"'],
  ["convert(1, strng)", 'did you mean "string"?'],
  ["convert([{}], list(object({ a = string })))", 'convert: element 0: the attribute "a" is required'],
  ["try(BROKEN, 1)", 'unknown variable "undeclared"'],
])("%s is refused", (text, message) => expect(() => run(text, scope)).toThrow(message));

describe("a type constraint", () => {
  const type = typeConstraint(expressionOf("object({ a = set(number), b = optional(string) })"));

  test("converts, drops other attributes and fills in optional ones", () => {
    expect(plain(convert(evaluate(expressionOf('{ a = ["2", 1, 2], c = 1 }')), type))).toEqual({ a: [1, 2], b: null });
  });

  test("guides the reading of JSON", () => {
    expect(plain(fromJson('{"b": 1.50}', type))).toEqual({ a: null, b: "1.50" });
    expect(() => fromJson('{"c": 1}', type, undefined, "V")).toThrow('V: the type has no attribute "c"');
    expect(() => fromJson("[1,", listType(NUMBER))).toThrow("invalid JSON at character 4");
    expect(() => fromJson("[]", STRING)).toThrow("a string is required");
  });

  test("of any wants JSON that carries its own type", () => {
    const text = '{"value":{"a":["x"]},"type":["object",{"a":["list","string"]}]}';
    expect(toJson(fromJson(text, ANY), ANY)).toBe(text);
    expect(() => fromJson('["x"]', ANY)).toThrow('JSON must be {"value": …, "type": …}');
  });
});

describe("the clock", () => {
  const CALLS =
    '[timestamp(), uuidv4(), bcrypt("a", 4), bcrypt("b", 4), formatdate("YYYY", timeadd(timestamp(), "-24h"))]';
  const under = (clock) => run(CALLS, scopeOf("", {}, { clock }));

  test("real gives the time and fresh values", () => {
    const before = Math.floor(Date.now() / 1000) * 1000;
    const [[time, uuid, hash], again] = [under("real"), under("real")];
    expect(Date.parse(time)).toBeGreaterThanOrEqual(before);
    expect(uuid).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    expect(compareSync("a", hash)).toBe(true);
    expect(again).not.toContain(uuid);
    expect(again).not.toContain(hash);
  });

  test("frozen gives valid constants, which still follow their arguments", () => {
    const [time, uuid, a, b, year] = under("frozen");
    expect([time, uuid, year]).toEqual(["2001-02-03T04:05:06Z", "00000000-0000-4000-8000-000000000000", "2001"]);
    expect([compareSync("a", a), compareSync("b", b)]).toEqual([true, true]);
    expect(under("frozen")).toEqual([time, uuid, a, b, year]);
  });

  test("unknown gives unknowns", () => expect(under("unknown")).toEqual(Array(5).fill(UNKNOWN)));
});

test("homedir reads the caller's environment", () => {
  const environment = environmentOf({ HOME: "/home/a", USERPROFILE: "/home/a" });
  expect(run("homedir()", scopeOf("", {}, { environment }))).toBe("/home/a");
});
