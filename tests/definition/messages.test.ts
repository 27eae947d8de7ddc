import { attributes, only, print, requestFor, resolve } from "./support";

test("an error has the file, the place, a caret and a suggestion", () => {
  const file = `variable "REGISTRY" {}\n${only('  tags = ["${REGISTY}/api"]')}`;
  expect(() => resolve(file)).toThrow(
    [
      'docker-bake.hcl:3:14: unknown variable "REGISTY"; did you mean "REGISTRY"?',
      '  3 |   tags = ["${REGISTY}/api"]',
      "    |              ^^^^^^^",
    ].join("\n"),
  );
});

const empty = (...names: string[]) => names.map((name) => `target "${name}" {}\n`).join("");

test.each([
  [only('inherits = ["base", "bsae"]') + empty("base"), '2:21: unknown target "bsae"; did you mean "base"?'],
  [
    only('inherits = ["m"]') + 'target "m" {\nmatrix = { x = [1] }\nname = "m${x}"\n}',
    '"m" is a group, not a target; it has m1',
  ],
  [
    'group "default" { targets = ["wroker"] }\n' + empty("worker"),
    '1:30: unknown target "wroker"; did you mean "worker"?',
  ],
  [
    'group "default" { targets = ["g"] }\ngroup "g" { targets = ["default"] }',
    "2:24: groups contain one another: default → g → default",
  ],
  ['group "default" { targets = ["g"] }\ngroup "g" { targets = [] }', 'the group "g" is empty'],
  ['group "default" {}', '1:7: group "default" needs targets'],
  [empty("b", "a"), "there is no default target; choose from a, b"],
  [
    only('contexts = { a = "target:a" }') + 'target "a" { contexts = { d = "target:default" } }',
    "4:31: targets use one another as contexts: default → a → default",
  ],
  [
    only('platforms = ["linux/386", "linux/arm64"]', 'contexts = { a = "target:a" }') +
      'target "a" { platforms = ["linux/386", "linux/amd64"] }',
    'needs "a" for linux/arm64',
  ],
  [
    only('inherits = ["a"]') + 'target "a" { platforms = ["linux/386", "arm 64"] }',
    '4:40: target "default": platforms: "arm 64" is not a platform',
  ],
  [
    'variable "A" { default = f() }\nfunction "f" {\nparams = []\nresult = true ? 1 : A\n}',
    "4:21: A depends on itself: A → f() → A",
  ],
  ['function "f" {\nparams = [name]\nresult = nmae\n}', '3:10: unknown variable "nmae"; did you mean "name"?'],
  [
    only("tags = target.a.tags") + 'target "a" { tags = target.default.tags }',
    "target.default.tags → target.a.tags → target.default.tags",
  ],
  [only("tags = target.bsae.tags") + empty("base"), 'did you mean "base"?'],
  [only("tags = target.base.tag") + empty("base"), 'did you mean "tags"?'],
  [only('tags = target["a"].tags') + empty("a"), '2:8: "target" can be used only as target.NAME'],
  ['variable "A" { default = target.a.name }\n' + empty("a"), "1:26: a target cannot be read from a variable"],
  [
    'MAX = 1\nvariable "A" {\nvalidation { condition = MAX > 0 }\n}',
    'a validation can use "MAX" only if the default of a variable does too',
  ],
  ['variable "A" {\ntype = number\ndefault = "x"\n}', '3:11: the default of "A"'],
  [only('name = "x"'), "2:1: only a target with a matrix can have a name"],
  [only('matrix = { v = ["1.2"] }', 'name = "v${v}"'), '3:8: "v1.2" is not a valid name'],
  [only('matrix = { v = "a" }'), '2:10: the axis "v" must be a list'],
  [only("output = null"), "2:10: output: expected a list, found null"],
])("refuses %j", (file, message) => expect(() => resolve(file)).toThrow(message));

test.each([
  ["defualt.tags=a", '--set defualt.tags: no target matches "defualt"; did you mean "default"?'],
  ["default.platfrom=a", 'unknown key "platfrom"; did you mean "platform"?'],
  ["default.tags", "write it as TARGET.KEY=VALUE"],
  ["default.args=1", "args needs a name"],
  ["default.tags.x=1", "tags has no parts"],
  ["default.description=d", "description can be set only in a file"],
  ["default.secret.nmp=env=A", 'declares no secret "nmp"; did you mean "npm"?'],
  ["default.secret.npm=id=other", 'the value is for another secret, "other"'],
  ["default.resources.memory+=1g", "nothing can be appended"],
  ["default.push=maybe", '"maybe" is not a bool'],
])("refuses --set %s", (override, message) => {
  expect(() => resolve(only('secret = ["id=npm,env=NPM"]'), { overrides: [override] })).toThrow(message);
});

test.each([
  ['secret = ["id=a,src=gone"]', 'secret "a": there is no file gone'],
  ['secret = ["id=a"]', 'secret "a": there is no variable a and no file a'],
  ['secret = ["id=a,src=large"]', "large is larger than 500 KiB"],
  ['ssh = ["default"]', "there is no agent"],
  ['ssh = ["k=gone"]', "there is no key or socket at gone"],
  ['output = ["large"]', "writes a folder, but large is not one"],
  ['output = ["type=tar,dest=."]', "writes a file, but . is not one"],
])("only printing refuses %s", (line, message) => {
  const files = { "docker-bake.hcl": only(line), large: "x".repeat(600_000) };
  expect(resolve(files).selected).toEqual(["default"]);
  expect(() => print(requestFor(files))).toThrow(message);
});

describe("what buildx ignores in silence gets a warning", () => {
  test.each([
    [only("tag = [NEVER]"), '2:1: unknown attribute "tag" is ignored; did you mean "tags"?'],
    [only("cache_from = []"), 'did you mean "cache-from"?'],
    [only("build-args = {}"), 'did you mean "args"?'],
    [only("args {", "A = 1", "}"), '"args" written as a block is ignored; did you mean "args = {"?'],
    [only('secret = [{ id = "a", evn = "A" }]'), 'secret: unknown key "evn"; did you mean "env"?'],
    [only() + 'traget "a" {}', 'unknown block "traget" is ignored; did you mean "target"?'],
    [only() + 'variable "A" { defualt = 1 }', 'did you mean "default"?'],
    [only() + 'variable "BAKE_CMD_CONTEXT" {}', "is built in"],
    [only() + 'function "upper" {\nparams = [a]\nresult = a\n}', '"upper" is a standard function'],
    [only("matrix = { x = [1, 2] }", 'name = "n${x}"', "resources = { cpus = 1 }"), 'unknown key "cpus"'],
  ])("%j", (file, message) => expect(resolve(file).warnings).toEqual([expect.stringContaining(message)]));

  test("a variable that no file declares", () => {
    const files = {
      "docker-bake.hcl": only() + 'variable "TAG" {}',
      "compose.yaml": "services: { a: { build: '${DIR}' } }",
    };
    expect(resolve(files, { variables: { TAGS: "1", TAG_JSON: "1", DIR: "." } }).warnings).toEqual([
      'no file declares the variable "TAGS", so its value is ignored; did you mean "TAG"?',
    ]);
  });
});

test("the names that JavaScript treats specially are ordinary", () => {
  const file = `variable "constructor" { default = "c" }
target "__proto__" { args = { __proto__ = constructor } }
${only('inherits = ["__proto__"]', 'contexts = { toString = "target:__proto__" }', "labels = target.__proto__.args")}`;
  const options = { overrides: ["*.args.constructor=set"] };
  expect(Object.keys(print(requestFor(file, options)).target)).toEqual(["__proto__", "default"]);
  expect(JSON.stringify(attributes(file, options))).toBe(
    '{"contexts":{"toString":"target:__proto__"},"args":{"__proto__":"c","constructor":"set"},"labels":{"__proto__":"c"}}',
  );
});
