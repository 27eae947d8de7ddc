import { buildOf } from "../../provider/definition/resolve";
import { attributes, only, resolve } from "./support";

const stage = (name: string) => only(`target = "${name}"`);

describe("finding the files", () => {
  const tree = { "docker-bake.hcl": stage("found"), "a.hcl": stage("a"), "b.hcl": stage("b"), "empty.hcl": "" };

  test.each([
    [{}, "found"],
    [{ files: ["b.hcl", "cwd://a.hcl", "empty.hcl"], env: { BUILDX_BAKE_FILE: "b.hcl" } }, "a"],
    [{ env: { BUILDX_BAKE_FILE: " a.hcl :: b.hcl" } }, "b"],
    [{ env: { BUILDX_BAKE_FILE: "b.hcl;a.hcl", BUILDX_BAKE_PATH_SEPARATOR: ";" } }, "a"],
    [{ env: { BUILDX_BAKE_FILE: "" } }, "found"],
    [{ files: ["-"], stdin: () => Buffer.from('{"target":{"default":{"target":"piped"}}}') }, "piped"],
  ])("%j", (options, target) => expect(attributes(tree, options)).toEqual({ target }));

  test.each([
    [{ files: ["gone.hcl"] }, "gone.hcl: cannot be read: no such file"],
    [{ files: ["empty.hcl"] }, "empty.hcl: the definition is empty"],
    [{ files: ["-"] }, "only the command can read a definition from stdin"],
    [{ files: ["http://user:token@127.0.0.1:9/bake.hcl?key=k"] }, /^http:\/\/127.0.0.1:9\/bake.hcl: .* check it out/],
    [{ targets: ["http://127.0.0.1:9/r.git#main"] }, "check it out"],
    [{ env: { BUILDX_BAKE_FILE_RELATIVE_PATHS: "yes" } }, 'BUILDX_BAKE_FILE_RELATIVE_PATHS: "yes" is not a bool'],
  ])("refuses %j", (options, message) => expect(() => resolve(tree, options)).toThrow(message));

  test("an empty folder is told what was looked for", () => {
    expect(() => resolve({})).toThrow(/no definition in .*docker-bake.hcl.* and Yamlfile/);
  });

  test.each([
    ["services:\n  a: [", /^stack:\d+:\d+: /],
    ['{"target": }', /^stack:1:12: /],
    ["# comment\ntarget {", /^stack:2:/],
  ])("a broken file with no extension is refused at a place: %j", (text, message) => {
    expect(() => resolve({ stack: text }, { files: ["stack"] })).toThrow(message);
  });
});

describe.each([
  ["docker-bake.hcl", only('labels = { by = "Zoë" }')],
  ["docker-bake.json", '{\n"target": { "default": { "labels": { "by": "Zoë" } } }\n}\n'],
])("%s as people save it", (name, text) => {
  test.each([
    ["with a byte order mark and CRLF", `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["with tabs and no last newline", text.replaceAll(" ", "\t").trimEnd()],
  ])("%s", (_, content) => expect(attributes({ [name]: content })).toEqual({ labels: { by: "Zoë" } }));

  test("in a code page", () =>
    expect(() => resolve({ [name]: Buffer.from(text, "latin1") })).toThrow("save the file as UTF-8"));
});

test("lines that end in CR alone are refused, not read as one comment", () => {
  expect(() => resolve(`# comment\n${only()}`.replaceAll("\n", "\r"))).toThrow("1:10: lines end in CR alone");
});

describe("the environment", () => {
  const file = `variable "A" {}\nvariable "B" {}\nvariable "C" {}\n${only("args = { A = A, B = B }")}`;
  const options = {
    env: { A: "a", B: "b", D: "d", E: "e", SOURCE_DATE_EPOCH: "1" },
    variables: { B: "given" },
    overrides: ["*.args.D"],
  };

  test("is named where it gave a value", () => {
    expect(resolve(file, options).fromEnvironment).toEqual(["A", "D", "SOURCE_DATE_EPOCH"]);
  });

  test("can be shut out", () => {
    const env = { ...options.env, BUILDX_BAKE_DISABLE_VARS_ENV_LOOKUP: "1" };
    expect(attributes(file, { ...options, env }).args).toEqual({ A: "", B: "given", D: "", SOURCE_DATE_EPOCH: "1" });
  });
});

test("with paths relative to the files, a copied context starts where its source does", () => {
  const tree = { "a/a.hcl": 'target "a" { context = "src" }', "b/b.hcl": only("context = target.a.context") };
  const options = { files: Object.keys(tree), env: { BUILDX_BAKE_FILE_RELATIVE_PATHS: "1" } };
  expect(attributes(tree, options)).toEqual({ context: "a/src" });
});

describe("a Yamlfile", () => {
  const yamlfile = (names: string[]) =>
    `apiVersion: v1alpha1\ntargets:\n${names.map((name) => `  ${name}: { from: scratch }\n`).join("")}`;

  test("is found only where there is no other file", () => {
    expect(resolve({ Yamlfile: yamlfile(["app"]) }).target).toEqual({
      app: { context: ".", dockerfile: "Yamlfile", target: "app" },
    });
    expect(resolve({ Yamlfile: yamlfile(["app"]), "docker-bake.hcl": only() }).selected).toEqual(["default"]);
  });

  test("gives its default target, or asks for one", () => {
    expect(resolve({ Yamlfile: yamlfile(["a", "default"]) }).selected).toEqual(["default"]);
    expect(() => resolve({ Yamlfile: yamlfile(["a", "b"]) })).toThrow("choose from a, b");
  });

  test("merges with a Bake file, whatever their order", () => {
    const tree = { "bake.hcl": 'target "app" {\ntags = ["t"]\ncontext = "."\n}', "ci/build.yaml": yamlfile(["app"]) };
    expect(resolve(tree, { files: Object.keys(tree) }).target.app).toEqual({
      context: ".",
      dockerfile: "build.yaml",
      target: "app",
      tags: ["t"],
    });
  });

  test("has names that a Bake file could not have, which selection and --set still reach", () => {
    const options = { targets: ["app.v2", "app.*", "team*"], overrides: ["*.args.A=1", "app.v2.tags=t"] };
    const { target } = resolve({ Yamlfile: yamlfile(["app.v2", "app.v3", "team+x"]) }, options);
    expect(target).toMatchObject({
      "app.v2": { args: { A: "1" }, tags: ["t"] },
      "app.v3": {},
      "team+x": { args: { A: "1" } },
    });
  });
});

test("overrides and links apply to a Compose project too", () => {
  const compose = `services:
  base: { build: . }
  app: { image: 127.0.0.1:9/app, build: { context: ., additional_contexts: { b: "service:base" } } }`;
  const resolution = resolve({ "compose.yaml": compose }, { compose: {}, targets: ["app"], overrides: ["*.args.A=1"] });
  expect(resolution.selected).toContain("app");
  expect(resolution.target).toMatchObject({ app: { args: { A: "1" } }, base: { args: { A: "1" } } });
});

test("a build holds a target and all that it links, and no other", () => {
  const file = `${only('contexts = { a = "target:a" }')}target "a" { contexts = { b = "target:b" } }\ntarget "b" {}\ntarget "c" {}`;
  const resolution = resolve(file, { targets: ["default", "c"] });
  expect(Object.keys(buildOf(resolution, "/", "default").targets)).toEqual(["default", "a", "b"]);
  expect(resolution.selected).toEqual(["default", "c"]);
  expect(() => buildOf(resolution, "/", "constructor")).toThrow('unknown target "constructor"');
});

describe("--set changes only the targets that it names", () => {
  const file = `target "base" {\noutput = ["type=image"]\nsecret = ["id=s,env=OLD"]\n}
target "a" { inherits = ["base"] }\ntarget "b" { inherits = ["base"] }`;

  test("though they share a parent", () => {
    const { a, b } = resolve(file, { targets: ["a", "b"], overrides: ["a.push=true", "a.secret.s=env=NEW"] }).target;
    expect(a).toMatchObject({ output: [{ push: "true" }], secret: [{ env: "NEW" }] });
    expect([b.output, b.secret]).toEqual([[{ type: "image" }], [{ id: "s", env: "OLD" }]]);
  });

  test("and takes output before push and load", () => {
    const { a } = resolve(file, {
      targets: ["a"],
      overrides: ["a.load=true", "a.push=true", "a.output=type=image,name=n"],
    }).target;
    expect(a.output).toEqual([{ type: "image", name: "n", push: "true" }, { type: "docker" }]);
  });
});

test("each target of a matrix has its own random values, also through a function", () => {
  const functions =
    'function "outer" {\nparams = []\nresult = inner()\n}\nfunction "inner" {\nparams = []\nresult = uuidv4()\n}\n';
  const { a, b } = resolve(functions + only('matrix = { x = ["a", "b"] }', "name = x", "target = outer()")).target;
  expect(a.target).not.toBe(b.target);
});

test("a function that is called again gives each set of arguments its own result", () => {
  const calls = [
    'f("a", "b")',
    'f("1:a", "")',
    'f("a", "b")',
    'f("1", 1)',
    'f(1, "1")',
    'f(["a"], "b")',
    'f(["b"], "b")',
  ];
  const file = `function "f" {\nparams = [x, y]\nresult = jsonencode([x, y])\n}\n${only(`description = join(" ", [${calls}])`)}`;
  expect(resolve(file).target.default.description).toBe(
    '["a","b"] ["1:a",""] ["a","b"] ["1",1] [1,"1"] [["a"],"b"] [["b"],"b"]',
  );
});

describe("in HCL, a byte that is not UTF-8", () => {
  const latin1 = (text) => ({ "docker-bake.hcl": Buffer.from(text, "latin1") });

  test("is passed over in a comment, as by buildx", () => {
    expect(resolve(latin1('# réglages\n/* é */ target "default" {} // é\n')).selected).toEqual(["default"]);
  });

  test.each(['A = "é"', "A = <<EOT\né\nEOT", "é = 1"])("is refused in %j", (line) => {
    expect(() => resolve(latin1(`${line}\n`))).toThrow(/^docker-bake.hcl:\d:\d: this byte is not valid UTF-8/);
  });
});
